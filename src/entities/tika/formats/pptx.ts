import { DRAWING_TEXT, linkId, linksOf, readPackage } from '../containers/office-package.js';
import { transcriber, walkPart } from '../containers/xml-parts.js';
import type { Reading } from '../reading.js';

const CLASS_OF_LINKED_PART = new Map(
  Object.entries({ notesSlide: 'slide-notes', comments: 'slide-comment', diagramData: 'diagram', chart: 'chart' }),
);

export default function readPptx(reading: Reading): Promise<void> {
  const { body, metadata } = reading;
  return readPackage(reading, async (zip, main, links) => {
    const transcribe = async (part: string, kind: string) => {
      body.open('div', { class: kind });
      await walkPart(zip, part, transcriber(body, DRAWING_TEXT));
      body.close();
    };
    const partOf = new Map(links.map(({ id, part }) => [id, part]));
    const slides: string[] = [];
    await walkPart(zip, main, {
      open(name, attributes) {
        const id = name === 'sldId' ? linkId(attributes) : undefined;
        if (id !== undefined) slides.push(partOf.get(id) ?? `for slide ${slides.length + 1}`);
      },
    });
    metadata.set('slides', slides.length);
    for (const slide of slides) {
      await transcribe(slide, 'slide-content');
      for (const { kind, part } of await linksOf(zip, slide)) {
        const name = CLASS_OF_LINKED_PART.get(kind);
        if (name) await transcribe(part, name);
      }
    }
  });
}
