<?xml version="1.0" encoding="UTF-8"?>
<schema name="bench" version="1.6">
  <fieldType name="string" class="solr.StrField"/>
  <fieldType name="boolean" class="solr.BoolField"/>
  <fieldType name="pint" class="solr.IntPointField" docValues="true"/>
  <fieldType name="plong" class="solr.LongPointField" docValues="true"/>
  <fieldType name="pfloat" class="solr.FloatPointField" docValues="true"/>
  <fieldType name="pdouble" class="solr.DoublePointField" docValues="true"/>
  <fieldType name="pdate" class="solr.DatePointField" docValues="true"/>
  <fieldType name="binary" class="solr.BinaryField" indexed="false"/>
  <fieldType name="text" class="solr.TextField">
    <analyzer>
      <tokenizer class="solr.StandardTokenizerFactory"/>
      <filter class="solr.LowerCaseFilterFactory"/>
    </analyzer>
  </fieldType>

  <uniqueKey>id</uniqueKey>
  <field name="id" type="string" required="true"/>
  <field name="_version_" type="plong" indexed="false" stored="false"/>
  <field name="name" type="text"/>
  <field name="description" type="text"/>
  <field name="street" type="text"/>
  <field name="street_en" type="text"/>
  <field name="building" type="text"/>
  <field name="price" type="pdouble"/>
  <field name="in_stock" type="boolean"/>
  <field name="popularity" type="pint"/>
  <field name="modified" type="pdate"/>
  <field name="state" type="string"/>
  <field name="state_en" type="string"/>
  <field name="city" type="string"/>
  <field name="city_en" type="string"/>
  <field name="district" type="string"/>
  <field name="postal_code" type="string"/>
  <field name="number" type="string"/>
  <field name="features" type="text" multiValued="true"/>
  <field name="categories" type="string" multiValued="true"/>
</schema>
