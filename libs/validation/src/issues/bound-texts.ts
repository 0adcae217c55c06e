/** Texts about sizes, ranges and choices. */
export const BOUND_TEXTS = {
  too_small: {
    en: '{field} must be at least {min}.',
    de: '{field} muss mindestens {min} sein.',
    ar: 'يجب ألا تقل قيمة {field} عن {min}.',
  },
  too_large: {
    en: '{field} must be at most {max}.',
    de: '{field} darf höchstens {max} sein.',
    ar: 'يجب ألا تزيد قيمة {field} على {max}.',
  },
  greater_than: {
    en: '{field} must be greater than {min}.',
    de: '{field} muss größer als {min} sein.',
    ar: 'يجب أن تكون قيمة {field} أكبر من {min}.',
  },
  less_than: {
    en: '{field} must be less than {max}.',
    de: '{field} muss kleiner als {max} sein.',
    ar: 'يجب أن تكون قيمة {field} أصغر من {max}.',
  },
  positive: {
    en: '{field} must be greater than zero.',
    de: '{field} muss größer als null sein.',
    ar: 'يجب أن تكون قيمة {field} أكبر من الصفر.',
  },
  multiple_of: {
    en: '{field} must be a multiple of {step}.',
    de: '{field} muss ein Vielfaches von {step} sein.',
    ar: 'يجب أن تكون قيمة {field} من مضاعفات {step}.',
  },
  too_early: {
    en: '{field} must not be before {min}.',
    de: '{field} darf nicht vor {min} liegen.',
    ar: 'يجب ألا تكون قيمة {field} قبل {min}.',
  },
  too_late: {
    en: '{field} must not be after {max}.',
    de: '{field} darf nicht nach {max} liegen.',
    ar: 'يجب ألا تكون قيمة {field} بعد {max}.',
  },
  too_short: {
    en: '{field} must have at least {min} characters.',
    de: '{field} muss mindestens {min} Zeichen haben.',
    ar: 'يجب ألا يقل عدد أحرف {field} عن {min}.',
  },
  too_long: {
    en: '{field} must have at most {max} characters.',
    de: '{field} darf höchstens {max} Zeichen haben.',
    ar: 'يجب ألا يزيد عدد أحرف {field} على {max}.',
  },
  too_few: {
    en: '{field} must have at least {min} items.',
    de: '{field} muss mindestens {min} Einträge haben.',
    ar: 'يجب ألا يقل عدد عناصر {field} عن {min}.',
  },
  too_many: {
    en: '{field} must have at most {max} items.',
    de: '{field} darf höchstens {max} Einträge haben.',
    ar: 'يجب ألا يزيد عدد عناصر {field} على {max}.',
  },
  unique_items: {
    en: '{field} must not hold the same item twice.',
    de: '{field} darf keinen Eintrag doppelt enthalten.',
    ar: 'يجب ألا تتكرر العناصر في {field}.',
  },
  one_of: {
    en: '{field} must be one of: {choices}.',
    de: '{field} muss einer dieser Werte sein: {choices}.',
    ar: 'يجب أن تكون قيمة {field} إحدى القيم التالية: {choices}.',
  },
  equals: {
    en: '{field} does not have the expected value.',
    de: '{field} hat nicht den erwarteten Wert.',
    ar: 'قيمة {field} لا تطابق القيمة المتوقعة.',
  },
};
