<html>
  <title>{{subject}}</title>
  <p>Hello, <%= it.name %>!</p>
</html>
