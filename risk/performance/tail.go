package performance

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ballast/ballast/internal/num/moments"
)

// Loss is a value at risk and its expected shortfall, per period and positive for a loss.
type Loss struct {
	VaR Figure `json:"var"`
	ES  Figure `json:"es"`
}

// Tail holds three estimates of the losses in a sample's lower tail.
type Tail struct {
	// Level is the probability of the tail: 0.05 for the 95% VaR.
	Level float64 `json:"level"`
	// Historical takes the quantile that interpolates at position (T-1) Level of the sorted returns,
	// and the mean of the returns strictly below it. That is not CVaR, which counts its last loss
	// fractionally.
	Historical Loss `json:"historical"`
	// Gaussian takes a normal law with the sample's mean μ and variance σ² (divisor T). With z = Φ⁻¹(Level),
	// VaR = -μ - σz and ES = -μ + σφ(z)/Level.
	Gaussian Loss `json:"gaussian"`
	// CornishFisher corrects the normal law for the sample's skewness and kurtosis.
	CornishFisher Loss `json:"cornish_fisher"`
	// Floored says that the expansion broke down: its ES fell short of its VaR and was raised to it.
	Floored bool `json:"floored"`
}

// TailLoss estimates VaR and ES at a level such as 0.05.
func TailLoss(returns []float64, level float64) (Tail, error) {
	if err := moments.Level(level); err != nil {
		return Tail{}, err
	}
	if err := moments.Finite("returns", returns); err != nil {
		return Tail{}, err
	}
	if short := moments.Short(len(returns), 2); short != "" {
		none := Loss{figure(0, short), figure(0, short)}
		return Tail{Level: level, Historical: none, Gaussian: none, CornishFisher: none}, nil
	}
	m := moments.Describe(returns)
	s := math.Sqrt(m.M2)
	z := distuv.UnitNormal.Quantile(level)
	quantile, shortfall := cornishFisher(level, m.Skewness(), m.ExcessKurtosis())
	reasons := []string{moments.Short(len(returns), 4), when(m.Riskless(), reasonConstant)}
	tail := Tail{
		Level:      level,
		Historical: historical(returns, level),
		Gaussian:   Loss{figure(-m.Mean - z*s), figure(-m.Mean + s*distuv.UnitNormal.Prob(z)/level)},
		CornishFisher: Loss{
			VaR: figure(-m.Mean-quantile*s, reasons...),
			ES:  figure(-m.Mean+s*max(shortfall, -quantile), reasons...),
		},
	}
	tail.Floored = tail.CornishFisher.ES.Defined() && shortfall < -quantile
	return tail, nil
}

func historical(returns []float64, level float64) Loss {
	sorted := slices.Clone(returns)
	slices.Sort(sorted)
	position := float64(len(sorted)-1) * level
	if nearest := math.Round(position); math.Abs(position-nearest) < 1e-9 {
		position = nearest // or the rounding of 1-0.95 would decide which returns lie beyond
	}
	i := int(position)
	quantile := sorted[i] + (position-float64(i))*(sorted[i+1]-sorted[i])
	beyond, _ := slices.BinarySearch(sorted, quantile)
	return Loss{
		VaR: figure(-quantile),
		ES:  figure(-moments.Mean(sorted[:beyond]), when(beyond == 0, "no return lies beyond the VaR")),
	}
}

// cornishFisher returns the Cornish-Fisher quantile h of a standardised law with skewness S and excess
// kurtosis K, and the mean loss beyond it under the Edgeworth density (Boudt, Peterson and Croux):
//
//	φ(h)/level (1 + h³ S/6 + (h⁶ - 9h⁴ + 9h² + 3) S²/72 + (h⁴ - 2h² - 1) K/24)
func cornishFisher(level, skew, kurtosis float64) (quantile, shortfall float64) {
	h := moments.CornishFisher(distuv.UnitNormal.Quantile(level), skew, kurtosis)
	h2 := h * h
	correction := 1 + h2*h*skew/6 + (((h2-9)*h2+9)*h2+3)*skew*skew/72 + ((h2-2)*h2-1)*kurtosis/24
	return h, distuv.UnitNormal.Prob(h) * correction / level
}
