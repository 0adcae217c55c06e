/** Texts about the form of a text. */
export const FORMAT_TEXTS = {
  format: {
    en: '{field} has the wrong format.',
    de: '{field} hat das falsche Format.',
    ar: 'صيغة {field} غير صحيحة.',
  },
  alphanumeric: {
    en: '{field} may hold only letters and digits.',
    de: '{field} darf nur Buchstaben und Ziffern enthalten.',
    ar: 'يجب أن تتكون قيمة {field} من أحرف وأرقام فقط.',
  },
  email: {
    en: '{field} must be a valid email address.',
    de: '{field} muss eine gültige E-Mail-Adresse sein.',
    ar: 'يجب أن تكون قيمة {field} عنوان بريد إلكتروني صالحًا.',
  },
  email_domain: {
    en: '{field} has a domain that does not receive mail.',
    de: '{field} hat eine Domain, die keine E-Mails empfängt.',
    ar: 'النطاق المذكور في {field} لا يستقبل البريد.',
  },
  url: {
    en: '{field} must be a valid URL.',
    de: '{field} muss eine gültige URL sein.',
    ar: 'يجب أن تكون قيمة {field} رابطًا صالحًا.',
  },
  url_protocol: {
    en: '{field} must use one of these protocols: {protocols}.',
    de: '{field} muss eines dieser Protokolle verwenden: {protocols}.',
    ar: 'يجب استخدام أحد البروتوكولات التالية في {field}: {protocols}.',
  },
  url_localhost: {
    en: '{field} must not point to localhost.',
    de: '{field} darf nicht auf localhost verweisen.',
    ar: 'يجب ألا تشير قيمة {field} إلى المضيف المحلي.',
  },
  uuid: {
    en: '{field} must be a valid UUID.',
    de: '{field} muss eine gültige UUID sein.',
    ar: 'يجب أن تكون قيمة {field} معرّف UUID صالحًا.',
  },
  uuid_version: {
    en: '{field} must be a UUID of version {version}.',
    de: '{field} muss eine UUID der Version {version} sein.',
    ar: 'يجب أن تكون قيمة {field} معرّف UUID من الإصدار {version}.',
  },
  iban: {
    en: '{field} must be a valid IBAN.',
    de: '{field} muss eine gültige IBAN sein.',
    ar: 'يجب أن تكون قيمة {field} رقم آيبان صالحًا.',
  },
  iban_sepa: {
    en: '{field} must be an IBAN from the SEPA area.',
    de: '{field} muss eine IBAN aus dem SEPA-Raum sein.',
    ar: 'يجب أن تكون قيمة {field} رقم آيبان من منطقة SEPA.',
  },
  country: {
    en: '{field} must be from one of these countries: {countries}.',
    de: '{field} muss aus einem dieser Länder stammen: {countries}.',
    ar: 'يجب أن تكون قيمة {field} من إحدى الدول التالية: {countries}.',
  },
  phone_number: {
    en: '{field} must be a valid phone number.',
    de: '{field} muss eine gültige Telefonnummer sein.',
    ar: 'يجب أن تكون قيمة {field} رقم هاتف صالحًا.',
  },
  phone_international: {
    en: '{field} must start with + and the country code.',
    de: '{field} muss mit + und der Ländervorwahl beginnen.',
    ar: 'يجب أن تبدأ قيمة {field} بعلامة + ثم رمز الدولة.',
  },
  credit_card: {
    en: '{field} must be a valid card number.',
    de: '{field} muss eine gültige Kartennummer sein.',
    ar: 'يجب أن تكون قيمة {field} رقم بطاقة صالحًا.',
  },
  ip: {
    en: '{field} must be a valid IP address.',
    de: '{field} muss eine gültige IP-Adresse sein.',
    ar: 'يجب أن تكون قيمة {field} عنوان IP صالحًا.',
  },
  ip_version: {
    en: '{field} must be an IPv{version} address.',
    de: '{field} muss eine IPv{version}-Adresse sein.',
    ar: 'يجب أن تكون قيمة {field} عنوان IPv{version}.',
  },
  ip_private: {
    en: '{field} must be a public IP address.',
    de: '{field} muss eine öffentliche IP-Adresse sein.',
    ar: 'يجب أن تكون قيمة {field} عنوان IP عامًا.',
  },
  json: {
    en: '{field} must be valid JSON.',
    de: '{field} muss gültiges JSON sein.',
    ar: 'يجب أن تكون قيمة {field} بصيغة JSON صالحة.',
  },
  date_time: {
    en: '{field} must be a valid date in the format {format}.',
    de: '{field} muss ein gültiges Datum im Format {format} sein.',
    ar: 'يجب أن تكون قيمة {field} تاريخًا صالحًا بالصيغة {format}.',
  },
};
