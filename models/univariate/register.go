package univariate

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/ballast/ballast/internal/config/pointers"
	"github.com/ballast/ballast/internal/config/registry"
	"github.com/ballast/ballast/models"
)

var registered = registry.Registry[func(args []string) (models.Model, error)]{Noun: "model of one series"}

// ownName matches what Register accepts, and ownCall such a name with or without arguments.
var (
	ownName = regexp.MustCompile(`^[\pL\pN_-]+$`)
	ownCall = regexp.MustCompile(`^([\pL\pN_-]+)\s*(?:\((.*)\))?$`)
)

// Register adds a model of one series, whose fits must be models.Margin values. Parse then reads name and
// name(a, b, ...), in any letter case, so that it serves as the margins of a study's models and in the
// commands fit and roll. The name stands alone: it takes no mean, distribution or other word.
//
// build gets the arguments as they were written, or nil. Estimates are cached under that text, so the
// model must depend on nothing else. Register panics if the name is registered already, or holds anything
// but letters, digits, hyphens and underscores.
func Register(name string, build func(args []string) (models.Model, error)) {
	if !ownName.MatchString(name) {
		panic(fmt.Sprintf("ballast: %q is no name for a model of one series: use letters, digits, - and _", name))
	}
	registered.Add(strings.ToLower(name), build)
}

// parseRegistered builds the registered model that the whole text names, and reports whether there is one.
func parseRegistered(text string) (model models.Model, found bool, err error) {
	call := ownCall.FindStringSubmatch(strings.TrimSpace(text))
	if call == nil {
		return nil, false, nil
	}
	build, unknown := registered.Find(strings.ToLower(call[1]))
	var args []string
	var unbalanced error
	if strings.TrimSpace(call[2]) != "" {
		args, unbalanced = cut(call[2], ',')
	}
	found = unknown == nil && unbalanced == nil
	if !found {
		return nil, false, nil
	}
	model, err = build(args)
	if err != nil {
		return nil, true, err
	}
	return model, true, pointers.Check("model", model)
}
