package margins

import (
	"math"
	"slices"

	"github.com/ballast/ballast/models"
)

// Summary lists the margins' coefficients, named as in "SPY.omega", under the name of the joint
// model. Its LogLik is that of independent assets.
func (s Set) Summary(joint string) models.Summary {
	all := models.Summary{Model: joint, Observations: len(s.Fits[0].Filtered().Z)}
	for i, fit := range s.Fits {
		summarizer, ok := fit.(models.Summarizer)
		if !ok {
			all.LogLik = math.NaN()
			continue
		}
		own := summarizer.Summary()
		if i == 0 {
			all.Model += " over " + own.Model
		}
		all.LogLik += returnsLogLik(fit)
		all.Parameters += own.Parameters
		for _, c := range own.Coefficients {
			c.Name = s.Assets[i] + "." + c.Name
			all.Coefficients = append(all.Coefficients, c)
		}
	}
	return all
}

// returnsLogLik leaves out whatever else a margin's own likelihood explains, such as realized variance.
func returnsLogLik(fit Margin) (sum float64) {
	filtered := fit.Filtered()
	law := fit.Next().Shock
	for t, z := range filtered.Z {
		if filtered.Shocks != nil {
			law = filtered.Shocks[t]
		}
		sum += law.LogProb(z) - math.Log(filtered.Sigma[t])
	}
	return sum
}

// Persistence returns the highest of the margins' persistences, and whether each reports one.
func (s Set) Persistence() (highest float64, known bool) {
	for _, fit := range s.Fits {
		summarizer, ok := fit.(models.Summarizer)
		if !ok {
			return 0, false
		}
		properties := summarizer.Summary().Properties
		find := func(name string) int {
			return slices.IndexFunc(properties, func(p models.Property) bool { return p.Name == name })
		}
		k := find("persistence")
		if k < 0 {
			return 0, false
		}
		if exact := find("exact_persistence"); exact >= 0 {
			k = exact
		}
		highest = max(highest, properties[k].Value)
	}
	return highest, true
}
