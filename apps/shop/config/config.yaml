env:
  APP_NAME: shop
  HOST: 127.0.0.1

shop:
  # The start of the links in mail.
  url: ${APP_URL:-http://127.0.0.1:${PORT:-3000}}
  # How long an order may stay pending before a job asks the payment provider about it.
  settleAfter: ${SETTLE_AFTER:-15s}

database:
  connectTimeout: ${DATABASE_TIMEOUT:-5s}
  queryTimeout: ${DATABASE_TIMEOUT:-5s}
  outbox:
    lease: ${OUTBOX_LEASE:-30s}

mailer:
  from: ${MAIL_FROM_ADDRESS:-shop@example.com}

integration:
  payments:
    auth: Bearer ${PAYMENTS_KEY:-sandbox}
    timeout: ${PAYMENTS_TIMEOUT:-10s}
    currency: EUR
