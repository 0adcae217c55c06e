/** Texts about the presence, type and shape of a value. */
export const TYPE_TEXTS = {
  required: {
    en: '{field} is required.',
    de: '{field} ist erforderlich.',
    ar: '{field}: هذا الحقل مطلوب.',
  },
  not_null: {
    en: '{field} must not be null.',
    de: '{field} darf nicht null sein.',
    ar: 'يجب ألا تكون قيمة {field} معدومة (null).',
  },
  not_blank: {
    en: '{field} must not be blank.',
    de: '{field} muss ausgefüllt sein.',
    ar: 'يجب ملء حقل {field}.',
  },
  not_empty: {
    en: '{field} must not be empty.',
    de: '{field} darf nicht leer sein.',
    ar: 'يجب ألا يكون حقل {field} فارغًا.',
  },
  string: {
    en: '{field} must be text.',
    de: '{field} muss ein Text sein.',
    ar: 'يجب أن تكون قيمة {field} نصًا.',
  },
  number: {
    en: '{field} must be a number.',
    de: '{field} muss eine Zahl sein.',
    ar: 'يجب أن تكون قيمة {field} رقمًا.',
  },
  integer: {
    en: '{field} must be a whole number.',
    de: '{field} muss eine ganze Zahl sein.',
    ar: 'يجب أن تكون قيمة {field} عددًا صحيحًا.',
  },
  boolean: {
    en: '{field} must be true or false.',
    de: '{field} muss true oder false sein.',
    ar: 'يجب أن تكون قيمة {field} إما true أو false.',
  },
  date: {
    en: '{field} must be a valid date.',
    de: '{field} muss ein gültiges Datum sein.',
    ar: 'يجب أن تكون قيمة {field} تاريخًا صالحًا.',
  },
  list: {
    en: '{field} must be a list.',
    de: '{field} muss eine Liste sein.',
    ar: 'يجب أن تكون قيمة {field} قائمة.',
  },
  object: {
    en: '{field} must be an object.',
    de: '{field} muss ein Objekt sein.',
    ar: 'يجب أن تكون قيمة {field} كائنًا.',
  },
  invalid: {
    en: '{field} is not valid.',
    de: '{field} ist ungültig.',
    ar: 'قيمة {field} غير صالحة.',
  },
  unknown: {
    en: '{field} is not a known field.',
    de: '{field} ist kein bekanntes Feld.',
    ar: 'الحقل {field} غير معروف.',
  },
  too_deep: {
    en: '{field} is nested more than {max} levels deep.',
    de: '{field} ist tiefer als {max} Ebenen verschachtelt.',
    ar: 'عدد مستويات التداخل في {field} يتجاوز {max}.',
  },
  too_many_errors: {
    en: 'There are more errors than the {max} shown.',
    de: 'Es gibt mehr Fehler als die {max} angezeigten.',
    ar: 'توجد أخطاء أخرى غير المعروضة، وعدد المعروض {max}.',
  },
};
