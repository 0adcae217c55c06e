
## Database

The app starts on an embedded PostgreSQL in `var/`. To add a table, write its model in
`prisma/schema.prisma`, and then:

```sh
npx rookery make:migration add-notes
npx rookery make:resource notes/note # its routes and their tests
```

For a server, set `DATABASE_URL`, and run `npx rookery db:migrate` before each release.
