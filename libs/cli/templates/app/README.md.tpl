# {{name}}

A NestJS app on Rookery, whose manual is in `node_modules/nestjs-rookery/docs`. Start with `tutorial.md`.

```sh
npm install
npm test
npm run dev # http://127.0.0.1:3000/greetings/Ada, restarted at each save
```

| Command                                        | Does                                                    |
| ---------------------------------------------- | ------------------------------------------------------- |
| `npx rookery add queue`                        | Or `database`, `auth`, `mailer`, `file` and `translate` |
| `npx rookery make:domain orders`               | Starts a domain in `src/domains`                        |
| `npx rookery make:use-case orders/place-order` | Adds a use case and its test                            |
| `npx rookery validate`                         | Checks the architecture, as builds do                   |
| `npx rookery skills install`                   | Installs guidance for coding assistants                 |
| `npx rookery --help`                           | Lists the rest                                          |

With `@nestjs/swagger` installed, `/docs` shows the API. `src/app.ts` keeps that out of production.
{{database}}
{{auth}}

## Deploy

`config/config.local.yaml` holds this machine's secret and is not committed. On a server, set
`NODE_ENV=production`, and `APP_SECRET` to 32 or more random characters.

```sh
npm ci && npm run build && npm prune --omit=dev
npm start
```

The `Dockerfile` takes the same steps. No container engine has run it for you.
