-- Has wrk ask for the 50 accounts in turn, by 50,000 different paths. /accounts/7.00057 is account 7.
local requests, at = {}, 0

function init()
  for n = 0, 49999 do
    requests[n + 1] = wrk.format("GET", string.format("/accounts/%d.%05d", n % 50, n))
  end
end

function request()
  at = at % #requests + 1
  return requests[at]
end
