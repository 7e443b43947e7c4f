package cli

import (
	"github.com/spf13/cobra"

	"github.com/ballast/ballast/cli/internal/modeldata"
	"github.com/ballast/ballast/internal/run/realizedsource"
	"github.com/ballast/ballast/models"
)

// addRealizedFlags gives fit and roll the keys of a study's realized data.
func addRealizedFlags(command *cobra.Command, s *realizedsource.Source) {
	flags := command.Flags()
	flags.StringVar(&s.Realized, "realized", "", "a file of realized covariances or variances for the returns of FILE")
	flags.StringVar(&s.RealizedColumn, "realized-column", "",
		"the column of realized variances, in that file or else in FILE")
	flags.StringVar((*string)(&s.RealizedUnit), "realized-unit", "",
		"what they are the squares of: fraction or percent (default: the returns as modelled)")
	flags.StringVar(&s.RealizedGaps, "realized-gaps", "",
		"refuse a day without a realized measure (the default), or fill it from the previous")
	flags.StringVar(&s.Intraday, "intraday", "", "a file of intraday prices from which to measure them instead")
	addEstimatorFlags(command, s)
}

// readWithRealized adds any realized data to the returns. Without such data, models of matrices take
// the file itself as theirs.
func readWithRealized(
	r modeldata.Request, source realizedsource.Source, matrices bool,
) (h models.History, warnings []string, err error) {
	noneNamed := source.Realized == "" && source.Intraday == "" && source.RealizedColumn == ""
	matricesAlone := matrices && noneNamed
	if source.Realized == "" && (matricesAlone || source.RealizedColumn != "") {
		source.Realized = r.Paths[0]
		if len(r.Paths) > 1 {
			return h, nil, usagef("name the file of realized measures with --realized")
		}
	}
	if err := source.Validate(); err != nil {
		return h, nil, usageError{err}
	}
	if matricesAlone {
		return modeldata.ReadRealized(r, source)
	}
	returnsAlone := source.Realized == "" && source.Intraday == ""
	r.Uncut = r.Uncut && returnsAlone // the measures are laid on the shared bars only
	h, warnings, err = modeldata.Read(r)
	if err != nil || returnsAlone {
		return h, warnings, err
	}
	more, err := modeldata.AddRealized(&h, source, r.Options)
	return h, append(warnings, more...), err
}
