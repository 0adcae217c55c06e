import type { ErrorKind, MessageTexts } from 'nestjs-rookery/core';

/** Every reason to refuse an upload. Each code is also a translation key. */
export const UPLOAD_PROBLEMS = {
  'file.missing': {
    kind: 'invalid',
    texts: {
      en: 'A file is required in the field “{field}”.',
      de: 'Im Feld „{field}“ wird eine Datei benötigt.',
      ar: 'يلزم إرفاق ملف في الحقل «{field}».',
    },
  },
  'file.unexpected': {
    kind: 'invalid',
    texts: {
      en: 'The field “{field}” takes no file. Send it in: {expected}.',
      de: 'Das Feld „{field}“ nimmt keine Datei an. Senden Sie sie in: {expected}.',
      ar: 'الحقل «{field}» لا يقبل ملفًا. أرسله في: {expected}.',
    },
  },
  'file.too_large': {
    kind: 'too-large',
    texts: {
      en: '“{name}” is larger than the {limit} allowed.',
      de: '„{name}“ ist größer als die erlaubten {limit}.',
      ar: 'حجم «{name}» أكبر من الحد المسموح به وهو {limit}.',
    },
  },
  'file.too_many_files': {
    kind: 'too-large',
    texts: {
      en: 'The field “{field}” has too many files. The limit is {limit}.',
      de: 'Das Feld „{field}“ enthält zu viele Dateien. Erlaubt sind höchstens {limit}.',
      ar: 'يحتوي الحقل «{field}» على ملفات كثيرة جدًا. الحد الأقصى هو {limit}.',
    },
  },
  'file.too_many_fields': {
    kind: 'too-large',
    texts: {
      en: 'The form has too many fields. The limit is {limit}.',
      de: 'Das Formular enthält zu viele Felder. Erlaubt sind höchstens {limit}.',
      ar: 'يحتوي النموذج على حقول كثيرة جدًا. الحد الأقصى هو {limit}.',
    },
  },
  'file.field_too_large': {
    kind: 'too-large',
    texts: {
      en: 'The text in the field “{field}” is longer than the {limit} allowed.',
      de: 'Der Text im Feld „{field}“ ist länger als die erlaubten {limit}.',
      ar: 'النص في الحقل «{field}» أطول من الحد المسموح به وهو {limit}.',
    },
  },
  'file.form_too_large': {
    kind: 'too-large',
    texts: {
      en: 'The form is larger than the {limit} allowed.',
      de: 'Das Formular ist größer als die erlaubten {limit}.',
      ar: 'حجم النموذج أكبر من الحد المسموح به وهو {limit}.',
    },
  },
  'file.extension_not_allowed': {
    kind: 'unsupported',
    texts: {
      en: '“{name}” does not have one of the allowed extensions: {allowed}.',
      de: '„{name}“ hat keine der erlaubten Dateiendungen: {allowed}.',
      ar: 'امتداد «{name}» ليس من الامتدادات المسموح بها: {allowed}.',
    },
  },
  'file.type_not_allowed': {
    kind: 'unsupported',
    texts: {
      en: '“{name}” is of type {type}. The allowed types are: {allowed}.',
      de: '„{name}“ ist vom Typ {type}. Erlaubt sind: {allowed}.',
      ar: 'نوع «{name}» هو {type}. الأنواع المسموح بها: {allowed}.',
    },
  },
  'file.content_mismatch': {
    kind: 'unsupported',
    texts: {
      en: '“{name}” is not a real .{extension} file: its content is {type}.',
      de: '„{name}“ ist keine echte .{extension}-Datei: Der Inhalt ist {type}.',
      ar: '«{name}» ليس ملف {extension} حقيقيًا: محتواه من النوع {type}.',
    },
  },
  'file.empty': {
    kind: 'invalid',
    texts: { en: '“{name}” is empty.', de: '„{name}“ ist leer.', ar: 'الملف «{name}» فارغ.' },
  },
  'file.invalid_field_name': {
    kind: 'invalid',
    texts: {
      en: 'The field name “{field}” is not valid, or clashes with another field.',
      de: 'Der Feldname „{field}“ ist ungültig oder widerspricht einem anderen Feld.',
      ar: 'اسم الحقل «{field}» غير صالح أو يتعارض مع حقل آخر.',
    },
  },
  'file.malformed_form': {
    kind: 'invalid',
    texts: {
      en: 'The request body is not complete, valid multipart/form-data.',
      de: 'Der Inhalt der Anfrage ist kein vollständiges, gültiges multipart/form-data.',
      ar: 'محتوى الطلب ليس بصيغة multipart/form-data كاملة وصالحة.',
    },
  },
  'file.interrupted': {
    kind: 'invalid',
    texts: {
      en: 'The upload stopped before it was complete. Please try again.',
      de: 'Das Hochladen wurde vorzeitig abgebrochen. Bitte versuchen Sie es erneut.',
      ar: 'توقف الرفع قبل اكتماله. يرجى المحاولة مرة أخرى.',
    },
  },
} as const satisfies Record<string, { kind: ErrorKind; texts: MessageTexts }>;

export type UploadErrorCode = keyof typeof UPLOAD_PROBLEMS;
