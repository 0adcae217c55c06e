# Try this file before you rely on it: no container engine has built it in Rookery's tests.
FROM node:24-slim AS build
WORKDIR /app
COPY . .
RUN npm ci
RUN npm run build
RUN npm prune --omit=dev
# It may hold a registry's token.
RUN rm -f .npmrc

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
