package univariate

import (
	"errors"
	"fmt"
	"strings"

	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/acd"
	"github.com/ballast/ballast/models/garch"
)

func init() {
	vocabulary = append(vocabulary,
		option("acd", defaultDynamics),
		option("skew", func(d *draft, w word) error { return dynamics(d, w, &d.acd.Skew) }),
		option("shape", func(d *draft, w word) error { return dynamics(d, w, &d.acd.Shape) }),
	)
}

// defaultDynamics reads acd, acd(skew) and acd(shape).
func defaultDynamics(d *draft, w word) error {
	if w.args == nil {
		w.args = []string{"skew", "shape"}
	}
	for _, arg := range w.args {
		var err error
		switch strings.ToLower(arg) {
		case "skew":
			err = d.move(&d.acd.Skew, acd.DefaultSkew())
		case "shape":
			err = d.move(&d.acd.Shape, acd.DefaultShape())
		default:
			err = errors.New("acd takes what moves, as in acd(skew) or acd(shape); without brackets both do")
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// dynamics reads a word such as shape(pwl,squared,lower=0.1,upper=15,rate=1).
func dynamics(d *draft, w word, target *acd.Dynamics) error {
	wrong := fmt.Errorf("%s takes quad or pwl, then any of abs, squared, threshold=, lower= with upper=, "+
		"and rate=, as in %[1]s(pwl,threshold=1)", w.name)
	var read acd.Dynamics
	var numbers []string
	for _, arg := range w.args {
		arg = strings.ToLower(arg)
		form, transform := acd.Form(arg), acd.Transform(arg)
		switch {
		case read.Form == "" && (form == acd.Quadratic || form == acd.Piecewise):
			read.Form = form
		case read.Transform == acd.Signed && (transform == acd.Absolute || transform == acd.Squared):
			read.Transform = transform
		default:
			numbers = append(numbers, arg)
		}
	}
	values, err := word{w.name, numbers}.assignments()
	_, lower := values["lower"]
	_, upper := values["upper"]
	unreadable := numbers != nil && err != nil
	if read.Form == "" || unreadable || lower != upper {
		return wrong
	}
	fields := map[string]*float64{
		"threshold": &read.Threshold,
		"lower":     &read.Lower,
		"upper":     &read.Upper,
		"rate":      &read.Rate,
	}
	for name, value := range values {
		if fields[name] == nil {
			return wrong
		}
		*fields[name] = value
	}
	return d.move(target, read)
}

// move sets one parameter's dynamics, which makes the model an ACD.
func (d *draft) move(target *acd.Dynamics, to acd.Dynamics) error {
	if target.Form != "" {
		return errors.New("the dynamics of a parameter are set twice: " +
			"acd alone sets both, acd(skew) and acd(shape) one")
	}
	*target = to
	return d.extend("acd", func(g garch.Model) (models.Model, error) {
		d.acd.GARCH = g
		return d.acd, d.acd.Validate()
	})
}
