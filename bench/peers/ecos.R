# Times ECOS on a workload of allocation's BenchmarkGoalComposed, and prints JSON of CPU seconds. Only the call to
# the solver is timed, not the writing of its matrices. The optimum goes to standard error.
#
#     Rscript bench/peers/ecos.R SCENARIOS.csv TASK
#
# ECOS minimises c'x subject to Ax = b and h - Gx in a product of half-lines, Lorentz cones and exponential cones.
suppressMessages({
  library(ECOSolveR)
  library(Matrix)
  library(jsonlite)
})

arguments <- commandArgs(trailingOnly = TRUE)
returns <- unname(as.matrix(read.csv(arguments[1], header = FALSE)))
count <- nrow(returns)
n <- ncol(returns)
means <- colMeans(returns)
covariance <- crossprod(returns) / count - tcrossprod(means)

# at returns rows of the given width that hold a block from the column after the offset on.
at <- function(block, offset, width) {
  block <- Matrix(block, sparse = TRUE)
  zeros <- function(columns) Matrix(0, nrow(block), columns, sparse = TRUE)
  cbind(zeros(offset), block, zeros(width - offset - ncol(block)))
}
ones <- function(rows, columns) matrix(1, rows, columns)

# interleave takes the first row of each part, then the second of each, and so on.
interleave <- function(...) {
  parts <- list(...)
  do.call(rbind, parts)[order(rep(seq_len(nrow(parts[[1]])), length(parts))), ]
}

# invested is a programme whose first variables are weights that are not negative and sum to 1.
invested <- function(cost, rows, limits, dims, ...) {
  width <- length(cost)
  dims$l <- dims$l + n
  list(c = cost, G = rbind(at(-Diagonal(n), 0, width), rows), h = c(rep(0, n), limits), dims = dims,
       A = at(ones(1, n), 0, width), b = 1, ...)
}

tracking_limit <- function(limit = 0.005) {
  root <- chol(covariance)
  invested(-means, at(rbind(0, -root), 0, n), c(limit, -root %*% rep(1 / n, n)), list(l = 0L, q = n + 1L))
}

# The weights are followed by t, z and u, with z exp((loss - t)/z) <= u and mean(u) <= z. Those are in percent.
min_evar <- function(level = 0.05) {
  width <- n + 2 + count
  cones <- interleave(at(cbind(100 * returns, 1), 0, width), at(-Diagonal(count), n + 2, width),
                      at(-ones(count, 1), n + 1, width))
  rows <- rbind(at(cbind(-count, ones(1, count)), n + 1, width), cones)
  invested(c(rep(0, n), 1, -log(level), rep(0, count)) / 100, rows, rep(0, nrow(rows)), list(l = 1L, e = count))
}

# The weights are followed by the value at risk and the losses beyond it.
tail_rows <- function(width) {
  beyond <- at(-Diagonal(count), n + 1, width)
  rbind(at(cbind(-returns, -1), 0, width) + beyond, beyond)
}
cvar <- function(level) c(rep(0, n), 1, rep(1 / (level * count), count))

cvar_limit <- function(limit = 0.05) {
  width <- n + 1 + count
  invested(c(-means, rep(0, count + 1)), rbind(tail_rows(width), cvar(0.05)), c(rep(0, 2 * count), limit),
           list(l = 2L * count + 1L))
}

# The variables of tail_rows are followed by whether each asset is held.
ten_assets_cvar <- function() {
  first <- n + 1 + count
  width <- first + n
  rows <- rbind(tail_rows(width), at(Diagonal(n), 0, width) - at(Diagonal(n), first, width),
                at(ones(1, n), first, width))
  invested(c(cvar(0.1), rep(0, n)), rows, c(rep(0, 2 * count + n), 10), list(l = nrow(rows)),
           bool_vars = as.integer(first + seq_len(n)),
           control = ecos.control(mi_max_iters = 20000L, mi_abs_eps = 1e-9, mi_rel_eps = 1e-9))
}

# The variables are every period's weights w, trades' sizes t, their powers p and roots r, and then each period's
# variance v. The cones t^2 <= p r and r^2 <= t make p at least t^1.5.
five_periods <- function(periods = 5, aversion = 5, penalty = 5e-4, impact = 0.01) {
  size <- periods * n
  width <- 4 * size + periods
  block <- function(k) at(Diagonal(size), k * size, width)
  t <- block(1)
  p <- block(2)
  r <- block(3)
  change <- block(0) - at(bandSparse(size, k = -n, diagonals = list(rep(1, size - n))), 0, width)
  held <- c(rep(1 / n, n), rep(0, size - n))
  unit <- sqrt(mean(diag(covariance)))
  variances <- lapply(seq_len(periods) - 1, function(h) {
    v <- at(ones(1, 1), 4 * size + h, width)
    rbind(-v, -v, at(-2 * chol(covariance) / unit, h * n, width))
  })
  rows <- rbind(-block(0), change - t, -change - t, -interleave(p + r, p - r, 2 * t), -interleave(t, t, 2 * r),
                do.call(rbind, variances))
  limits <- c(rep(0, size), held, -held, rep(0, 3 * size), rep(c(1, -1, 0), size), rep(c(1, -1, rep(0, n)), periods))
  cost <- c(-outer(means, 0.8^(seq_len(periods) - 1)), rep(penalty, size), rep(impact, size), rep(0, size),
            rep(aversion / 2 * unit^2, periods))
  list(c = cost, G = rows, h = limits, dims = list(l = 3L * size, q = c(rep(3L, 2 * size), rep(n + 2L, periods))),
       A = at(kronecker(diag(periods), ones(1, n)), 0, width), b = rep(1, periods))
}

programme <- get(gsub("-", "_", arguments[2]))()
for (name in c("G", "A")) {
  programme[[name]] <- as(as(drop0(programme[[name]]), "generalMatrix"), "CsparseMatrix")
}

# A second's worth of calls, or one if that takes longer.
calls <- 0
seconds <- 0
while (seconds < 1) {
  batch <- max(1, calls)
  spent <- system.time(for (i in seq_len(batch)) solution <- do.call(ECOS_csolve, programme))
  seconds <- seconds + sum(spent[c("user.self", "sys.self")])
  calls <- calls + batch
}
message(sprintf("%s: ECOS reaches %.12g (%s)", arguments[2], sum(programme$c * solution$x), solution$infostring))
cat(toJSON(list(seconds = seconds / calls), auto_unbox = TRUE, digits = 10), "\n")
