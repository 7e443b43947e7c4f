package special

import "math"

// LogGammaHalfStep returns log(Γ(x+½)/Γ(x)) and its derivative, for x > 0. Unlike a difference of two
// log-gamma values, it stays accurate as x grows.
func LogGammaHalfStep(x float64) (value, derivative float64) {
	// Γ(x+1) = x·Γ(x) moves the argument up to where the series is accurate.
	factor := 1.0
	for ; x < 12; x++ {
		factor *= x / (x + 0.5)
		derivative += 0.5 / (x * (x + 0.5))
	}
	// The asymptotic series in odd powers of 1/x, which follows from Stirling's.
	inverse := 1 / x
	power := inverse
	for i, c := range [...]float64{-1.0 / 8, 1.0 / 192, -1.0 / 640, 17.0 / 14336, -31.0 / 18432, 691.0 / 180224} {
		value += c * power
		derivative -= float64(2*i+1) * c * power * inverse
		power *= inverse * inverse
	}
	return value + math.Log(factor*math.Sqrt(x)), derivative + 0.5*inverse
}

// LogGamma returns log|Γ(x)|.
func LogGamma(x float64) float64 {
	value, _ := math.Lgamma(x)
	return value
}
