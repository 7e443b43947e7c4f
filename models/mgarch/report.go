package mgarch

import (
	"slices"

	"github.com/ballast/ballast/internal/mle"
	"github.com/ballast/ballast/internal/num/linalg"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/internal/coefficient"
)

// describe carries the parameters' covariance over to the reported coefficients by the delta method.
func (j vectorJoint) describe(values []float64, s *models.Summary) {
	const step = 1e-7
	list := j.report(values)
	moved := slices.Clone(values)
	gradients := linalg.Columns(len(list), len(values))
	for p := range values {
		moved[p] += step
		for k, c := range j.report(moved) {
			gradients[k][p] = (c.Value - list[k].Value) / step
		}
		moved[p] = values[p]
	}
	covariance := j.likelihood(j.last()).problem().Covariance(values, mle.DefaultLags(len(j.z[0])))
	for k := range list {
		list[k].StdErr, list[k].RobustStdErr = covariance.Delta(gradients[k])
	}
	s.Coefficients = append(s.Coefficients, list...)
	s.Parameters += min(len(values), len(list))
	s.Properties = append(s.Properties, stationarity(j.recursion(j.last(), values).persistence())...)
}

// report lists the coefficients in the units of the returns.
func (j vectorJoint) report(x []float64) []models.Coefficient {
	r := j.recursion(j.last(), x)
	p := j.split(j.last(), x)
	var list []models.Coefficient
	for k, name := range j.names {
		list = append(list, coefficient.Plain("c["+name+"]", r.c[k]*j.units[k]))
	}
	a, b := r.a, r.b
	names, units := j.names, j.units
	if j.last().a.bekk {
		a, b = p.a, p.b
		names = j.window.Assets
		units = scales(j.window)
	}
	list = slices.Concat(list, a.report("A", names, units), b.report("B", names, units), r.link().report())
	if j.student {
		list = append(list, coefficient.Plain("shape", r.student))
	}
	return list
}

func (o operator) report(symbol string, names []string, units []float64) (list []models.Coefficient) {
	n := len(names)
	for k, value := range o {
		if len(o) == n {
			list = append(list, coefficient.Plain(symbol+"["+names[k]+"]", value))
		} else {
			i, j := k/n, k%n
			list = append(list, coefficient.Plain(symbol+"["+names[i]+","+names[j]+"]", value*units[i]/units[j]))
		}
	}
	return list
}
