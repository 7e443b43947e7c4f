package performance

import (
	"cmp"
	"slices"

	"github.com/ballast/ballast/internal/num/moments"
)

// Drawdowns returns, after each return, the share by which wealth stands below its highest value so
// far. The starting wealth counts as a peak. A NaN among the returns makes all later values NaN.
func Drawdowns(returns []float64) []float64 {
	depths := make([]float64, len(returns))
	wealth := 1.0 // as a share of the peak, so that it cannot overflow
	for t, r := range returns {
		wealth = compound(wealth, r)
		if wealth >= 1-moments.Noise {
			wealth = 1
		}
		depths[t] = 1 - wealth
	}
	return depths
}

// Episode is one spell below a peak. Start, Trough and End are indices of the returns.
type Episode struct {
	// Depth is the fall at the trough, as a positive share of the peak.
	Depth float64 `json:"depth"`
	// Start is the first period under water, the one after the peak.
	Start  int `json:"start"`
	Trough int `json:"trough"`
	// End is the first period back at the peak, or the number of returns if there is none.
	End       int  `json:"end"`
	Recovered bool `json:"recovered"`
}

// Length counts the periods from Start to End, both included.
func (e Episode) Length() int { return e.End - e.Start + 1 }

// ToTrough counts the periods from Start to Trough, both included.
func (e Episode) ToTrough() int { return e.Trough - e.Start + 1 }

// Recovery counts the periods from Trough to End. Unless Recovered, it is a lower bound.
func (e Episode) Recovery() int { return e.End - e.Trough }

// Episodes returns every spell below a peak, the deepest first and the earlier on a tie.
func Episodes(returns []float64) []Episode {
	depths := Drawdowns(returns)
	var episodes []Episode
	for t := 0; t < len(depths); t++ {
		episode := Episode{Start: t}
		for ; t < len(depths) && depths[t] != 0; t++ {
			if depths[t] > episode.Depth {
				episode.Depth, episode.Trough = depths[t], t
			}
		}
		if episode.Depth > 0 {
			episode.End = t
			episode.Recovered = t < len(depths)
			episodes = append(episodes, episode)
		}
	}
	slices.SortStableFunc(episodes, func(a, b Episode) int { return cmp.Compare(b.Depth, a.Depth) })
	return episodes
}
