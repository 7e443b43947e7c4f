package coverage

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ballast/ballast/internal/num/kernel"
	"github.com/ballast/ballast/internal/num/moments"
)

const (
	defaultHongLiLags = 4
	// shortestHongLi is the fewest observations from which a density in two dimensions is estimated.
	shortestHongLi = 100
)

// HongLiOptions configures Hong and Li's test.
type HongLiOptions struct {
	// Lags is the number of lags, at least 2. Zero means 4.
	Lags int
	// Rugarch gives the statistics as that package scales them, with normal p-values, for comparison
	// with results that used it. Those p-values do not keep their size.
	Rugarch bool
}

// HongLi is Hong and Li's test that T values of the PIT are independent and uniform. Only large
// statistics reject. They are standard normal in the limit, but far from it in real samples. So each
// p-value takes the sum within the statistic for a weighted sum of χ²(1) variates, and matches that law's
// first three moments.
type HongLi struct {
	// Test is the portmanteau statistic over p lags,
	//
	//	W = Σⱼ h ((T-j) M(j) - A) / √(pV)
	//
	// M(j) is ∫∫(g-1)² for the kernel estimate g of the joint density of a value and its j-th lag. The
	// kernel is quartic, with bandwidth h = sd(PIT) T^(-1/6). A and V are the limit's mean and variance.
	Test Test `json:"test"`
	// Moments say where the dependence lies, for the powers (1,1) in the mean, (2,2) in the variance,
	// (3,3) in skewness, (4,4) in kurtosis, (1,2) ARCH-in-mean and (2,1) leverage.
	Moments [6]Moment `json:"moments"`
}

// Moment is Hong and Li's statistic for the powers m and l,
//
//	M(m,l) = (Σ wⱼ² (T-j) ρⱼ² - Σ wⱼ²) / √(2 Σ wⱼ⁴)
//
// where ρⱼ is the correlation of PITᵐ with the j-th lag of PITˡ, and wⱼ = 1 - j/p for p lags.
type Moment struct {
	Power    int  `json:"power"`
	LagPower int  `json:"lag_power"`
	Test     Test `json:"test"`
}

// HongLiTest runs the test with other options than Evaluate's.
func HongLiTest(pit []float64, o HongLiOptions) (HongLi, error) {
	o.Lags = cmp.Or(o.Lags, defaultHongLiLags)
	if o.Lags < 2 {
		return HongLi{}, fmt.Errorf("the Hong-Li test needs at least 2 lags, not %d", o.Lags)
	}
	if err := cmp.Or(moments.Finite("PIT", pit), checkPIT(pit)); err != nil {
		return HongLi{}, err
	}
	return hongLi(pit, o), nil
}

func untestedHongLi(none Test) HongLi {
	return HongLi{
		Test:    none,
		Moments: [6]Moment{{1, 1, none}, {2, 2, none}, {3, 3, none}, {4, 4, none}, {1, 2, none}, {2, 1, none}},
	}
}

func hongLi(pit []float64, o HongLiOptions) HongLi {
	if short := moments.Short(len(pit), max(shortestHongLi, 4*o.Lags)); short != "" {
		return untestedHongLi(untested(short))
	}
	m := moments.Describe(pit)
	if m.Deviation() < 1e-9 {
		return untestedHongLi(untested(reasonConstant))
	}
	powers := [5][]float64{1: pit}
	for p := 2; p < len(powers); p++ {
		powers[p] = make([]float64, len(pit))
		kernel.Mul(powers[p], powers[p-1], pit)
	}
	result := untestedHongLi(Test{})
	bandwidth := m.Deviation() * math.Pow(m.N, -1.0/6)
	result.Test = portmanteau(pit, bandwidth, o)
	for i, moment := range result.Moments {
		result.Moments[i].Test = momentTest(powers[moment.Power], powers[moment.LagPower], o)
	}
	return result
}

// momentTest is the test of a Moment, for x = PITᵐ and y = PITˡ.
func momentTest(x, y []float64, o HongLiOptions) Test {
	n := len(x)
	covariance := kernel.Dot
	var scale float64
	if o.Rugarch {
		covariance = func(x, y []float64) float64 { return kernel.Dot(x, y) - kernel.Sum(x)*kernel.Sum(y)/float64(n) }
		scale = covariance(x, y)
	} else {
		x, y = moments.Centered(x), moments.Centered(y)
		scale = math.Sqrt(covariance(x, x) * covariance(y, y))
	}
	var sum float64
	var law mixture
	for j := 1; j < o.Lags; j++ {
		w := 1 - float64(j)/float64(o.Lags)
		rho := covariance(x[j:], y[:n-j]) / scale
		sum += w * w * float64(n-j) * rho * rho
		for k := range law {
			law[k] += math.Pow(w*w, float64(k+1))
		}
	}
	if o.Rugarch {
		return tested((sum-law[0])/law[1], normalAbove)
	}
	return tested((sum-law[0])/math.Sqrt(2*law[1]), func(float64) float64 { return law.above(sum) })
}

// mixture is the law of Σ λᵢ χ²(1), known by the sums of λ, λ² and λ³.
type mixture [3]float64

// above is its upper tail, from the shifted and scaled χ² law with the same three moments (Pearson's
// approximation).
func (m mixture) above(x float64) float64 {
	freedom := m[1] * m[1] * m[1] / (m[2] * m[2])
	matched := freedom + (x-m[0])*m[1]/m[2]
	return distuv.ChiSquared{K: freedom}.Survival(max(matched, 0))
}
