node_modules/
dist/
var/
coverage/
config/config.local.yaml
.env.local
.env.*.local
