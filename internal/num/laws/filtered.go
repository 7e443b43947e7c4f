package laws

// Law is the distribution of a shock.
type Law interface {
	CDF(z float64) float64
	Quantile(p float64) float64
}

// Quantiles returns the p-quantile of mean + sigma·z on each bar. The shock z follows that bar's
// law in moving or, if that is nil, the fixed law.
func Quantiles[L Law](mean, sigma []float64, moving []L, fixed L, p float64) []float64 {
	quantiles := make([]float64, len(mean))
	z := fixed.Quantile(p)
	for t := range quantiles {
		if moving != nil {
			z = moving[t].Quantile(p)
		}
		quantiles[t] = mean[t] + sigma[t]*z
	}
	return quantiles
}

// PIT returns the probability integral transform of each bar's shock, under laws as in Quantiles.
func PIT[L Law](shocks []float64, moving []L, fixed L) []float64 {
	pit := make([]float64, len(shocks))
	law := fixed
	for t, z := range shocks {
		if moving != nil {
			law = moving[t]
		}
		pit[t] = law.CDF(z)
	}
	return pit
}
