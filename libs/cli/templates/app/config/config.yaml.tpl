# Committed. Secrets belong in config.local.yaml or in the environment.
env:
  APP_NAME: '{{name}}'
  PORT: 3000

greetings:
  word: Hello
