
## Users

`src/domains/accounts` has `POST /auth/register`, `/auth/login`, `/auth/logout`, `/auth/forgot-password`
and `/auth/reset-password`, and `GET /me`. In development, `/dev/mail` shows the mail that was sent.

On a server, set `MAIL_URL`, `MAIL_FROM_ADDRESS` and `APP_URL`. A reset mail links to
`APP_URL/reset-password?token=…`, where your front end asks for the new password.
