# Local config holds this machine's secrets, and would make a server run as development.
**/*.local.yaml
**/*.local.yml
**/.env
**/.env.*

node_modules
dist
var
coverage
.git
*.sql
Dockerfile
