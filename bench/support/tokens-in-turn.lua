-- For wrk: sends each line of the file in its argument in turn, as a bearer token.
local requests, sent = {}, 0

function init(args)
  for token in io.lines(args[1]) do
    wrk.headers['authorization'] = 'Bearer ' .. token
    requests[#requests + 1] = wrk.format()
  end
end

function request()
  sent = sent + 1
  return requests[sent % #requests + 1]
end
