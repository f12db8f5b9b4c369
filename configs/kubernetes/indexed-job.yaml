# A full import in four partitions, a pod each. See docs/scaling.md.
#
# UNTESTED ON A CLUSTER: the tests run only its command line.
#
# It needs an image of your own with Headrace installed, and these:
#   kubectl create configmap products --from-file=data-config.xml --from-file=schema.xml
#   kubectl create secret generic headrace --from-literal=HEADRACE_STATE=postgres://USER:PASSWORD@HOST/DATABASE
# Start each import with: kubectl create -f indexed-job.yaml
apiVersion: batch/v1
kind: Job
metadata:
  generateName: import-products-
spec:
  completionMode: Indexed
  completions: 4 # The N of --partition. Fewer may run at once.
  parallelism: 4
  backoffLimitPerIndex: 3
  podFailurePolicy:
    rules:
      # A wrong call or config will not mend itself. After status 3 (documents were rejected), the next pod finds
      # that its partition has succeeded and exits 0.
      - action: FailJob
        onExitCodes: { containerName: headrace, operator: In, values: [2] }
  template:
    spec:
      restartPolicy: Never
      containers:
        - name: headrace
          image: YOUR_IMAGE
          command: ["headrace"]
          args: ["full-import", "--partition", "$(PARTITION)/4", "--run", "$(RUN)", "--log-format", "json"]
          env:
            - name: PARTITION
              valueFrom:
                fieldRef:
                  fieldPath: metadata.annotations['batch.kubernetes.io/job-completion-index']
            # One name for each Job, so that a pod which is started twice does not open a new run.
            - name: RUN
              valueFrom:
                fieldRef:
                  fieldPath: metadata.labels['batch.kubernetes.io/controller-uid']
            - name: HEADRACE_CONFIG
              value: /config
            - name: HEADRACE_INDEX
              value: http://solr:8983/solr/products
          envFrom:
            - secretRef: { name: headrace }
          volumeMounts:
            - { name: config, mountPath: /config, readOnly: true }
      volumes:
        - name: config
          configMap: { name: products }
