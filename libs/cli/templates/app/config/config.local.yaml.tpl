# For this machine only: git ignores it. Without it, the app runs as production.
env:
  APP_ENV: development
  APP_SECRET: '{{secret}}'
