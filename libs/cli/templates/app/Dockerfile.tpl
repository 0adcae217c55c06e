# Rookery's tests run these steps, but no container engine has built this file. Try it before you rely on it.
FROM node:24-slim AS build
WORKDIR /app
COPY . .
RUN npm ci
RUN npm run build
RUN npm prune --omit=dev

FROM node:24-slim
ENV NODE_ENV=production
WORKDIR /app
COPY --from=build /app .
# Uploads and the embedded database go here, unless STORAGE_URL and DATABASE_URL name servers.
RUN mkdir -p var && chown node:node var
VOLUME /app/var
USER node
EXPOSE 3000
# Without npm in between, so that the app gets SIGTERM and finishes its requests.
CMD ["node", "dist/main.js"]
