// Package univariate reads the names of models of one series.
//
// A name is words joined by hyphens, as in the literature: mean, variance, distribution, and then any
// options. Only the variance is required.
//
//	ar(1)-garch(1,1)-std
//	arma(2,1)-egarch(2,1)-nig
//	zero-gjr(1,1)-sstd-target-fix(shape=6)
//
// A program adds names of its own with Register.
package univariate

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/models"
	"github.com/ballast/ballast/models/acd"
	"github.com/ballast/ballast/models/garch"
	"github.com/ballast/ballast/models/star"
)

// draft is a model while its words are being read.
type draft struct {
	garch garch.Model
	// build, if set by a word of another family, makes that family's model around the GARCH part.
	build func(garch.Model) (models.Model, error)
	// family names the family that set build.
	family string
	// daily names the daily variances of mcsgarch.
	daily string
	acd   acd.Model
	star  star.Model
}

// extend makes the model one of another family than GARCH.
func (d *draft) extend(family string, build func(garch.Model) (models.Model, error)) error {
	if d.build != nil && d.family != family {
		return fmt.Errorf("%s cannot be combined with the family of an earlier word: keep one", family)
	}
	d.family, d.build = family, build
	return nil
}

// A role is what a word decides. A name has at most one word of each; an option is its own role.
const (
	roleMean         = "mean"
	roleVariance     = "variance"
	roleDistribution = "distribution"
)

// term is an entry of the vocabulary.
type term struct {
	name, role string
	apply      func(d *draft, w word) error
}

// vocabulary holds every word. Each family's file adds its own.
var vocabulary []term

// synonyms are other packages' words for ours.
var synonyms = map[string]string{
	"sgarch": "garch", "gjrgarch": "gjr", "normal": "norm", "t": "std", "student": "std", "constant": "const",
	"skewt": "sstd", "gaussian": "norm",
}

// Parse returns the model of that name. Every fit of it is a models.Margin.
func Parse(name string) (models.Model, error) {
	model, err := parse(name)
	if err != nil {
		return nil, fmt.Errorf("model %q: %w", name, err)
	}
	return model, nil
}

func parse(name string) (models.Model, error) {
	model, found, err := parseRegistered(name)
	if found {
		return model, err
	}
	words, err := split(name)
	if err != nil {
		return nil, err
	}
	var d draft
	decided := map[string]string{}
	for _, w := range words {
		t, err := lookup(w.name)
		if err != nil {
			return nil, err
		}
		if earlier, twice := decided[t.role]; twice {
			return nil, fmt.Errorf("%q and %q both set the %s: keep one", earlier, w.name, t.role)
		}
		decided[t.role] = w.name
		if err := t.apply(&d, w); err != nil {
			return nil, err
		}
	}
	if d.build != nil {
		return d.build(d.garch)
	}
	if _, named := decided[roleVariance]; !named {
		remedy := suggest.Remedy("", names(roleVariance))
		return nil, errors.New(`it names no variance, as "ar(1)-garch(1,1)-std" does: ` + remedy)
	}
	return d.garch, d.garch.Validate()
}

func lookup(name string) (term, error) {
	if synonym, known := synonyms[name]; known {
		name = synonym
	}
	var all, options []string
	for _, t := range vocabulary {
		if t.name == name {
			return t, nil
		}
		all = append(all, t.name)
		if !slices.Contains([]string{roleMean, roleVariance, roleDistribution}, t.role) {
			options = append(options, t.name)
		}
	}
	if slices.Contains(registered.Names(), name) {
		return term{}, fmt.Errorf("%q is a whole model, and takes no other word: write it alone", name)
	}
	hint := ""
	if nearest := suggest.Nearest(name, append(all, registered.Names()...)); nearest != "" {
		hint = fmt.Sprintf(": did you mean %q?", nearest)
	}
	list := func(words []string) string { return strings.Join(words, ", ") }
	return term{}, fmt.Errorf("unknown word %q%s\n  means: %s\n  variances: %s\n  distributions: %s\n  options: %s",
		name, hint, list(names(roleMean)), list(names(roleVariance)), list(names(roleDistribution)), list(options))
}

func names(role string) []string {
	var list []string
	for _, t := range vocabulary {
		if t.role == role {
			list = append(list, t.name)
		}
	}
	return list
}
