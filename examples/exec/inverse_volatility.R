# Weights each asset by the inverse of its volatility over the lookback.
library(jsonlite)

input <- file("stdin", open = "r")
history <- list()
while (length(line <- readLines(input, n = 1, encoding = "UTF-8")) > 0) {
  request <- fromJSON(line)
  stopifnot(request$version == 1)
  if (!is.null(request$setup)) options <- modifyList(list(lookback = 63), request$setup$options)
  for (asset in request$assets) {
    history[[asset]] <- c(history[[asset]], na.omit(request$prices[[asset]]))
  }

  inverse <- sapply(history[request$assets], function(prices) {
    window <- tail(prices, options$lookback + 1)
    1 / sd(diff(window) / head(window, -1))
  })

  reply <- list(date = request$date, weights = as.list(inverse / sum(inverse)))
  writeLines(toJSON(reply, auto_unbox = TRUE, digits = NA), useBytes = TRUE) # UTF-8, whatever the locale
  flush(stdout())
}
