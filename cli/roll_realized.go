package cli

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ballast/ballast/cli/internal/modelreport"
	"github.com/ballast/ballast/cli/internal/scoring"
	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/internal/run/forecast"
	"github.com/ballast/ballast/models"
)

// matrixFlags are those with which roll judges forecasts of realized matrices.
type matrixFlags struct {
	judge, loss string
	horizons    []int
}

func (m *matrixFlags) add(command *cobra.Command) {
	flags := command.Flags()
	flags.StringVar(&m.judge, "judge", "",
		"what the forecasts are judged on: returns or matrices (default: matrices, if all models forecast them)")
	flags.StringVar(&m.loss, "loss", "qlike",
		"the loss that ranks forecasts of matrices: "+strings.Join(scoring.MatrixLosses, ", "))
	flags.IntSliceVar(&m.horizons, "horizons", []int{1},
		"how many bars ahead the matrices are forecast, such as 1,5,10")
}

// wanted reports whether the matrices are judged, given whether all models forecast them.
func (m *matrixFlags) wanted(command *cobra.Command, possible bool) (bool, error) {
	wanted := possible && m.judge != "returns"
	changed := command.Flags().Changed
	switch {
	case !slices.Contains([]string{"", "returns", "matrices"}, m.judge):
		return false, usagef("--judge is %q: choose returns or matrices", m.judge)
	case !wanted && (m.judge == "matrices" || changed("loss") || changed("horizons")):
		return false, usagef("--loss, --horizons and --judge matrices are for judging models of realized covariance " +
			"alone, such as dpc-caw")
	case wanted && (changed("weights") || changed("levels") || changed("scenarios")):
		return false, usagef("--weights, --levels and --scenarios need --judge returns")
	case !slices.Contains(scoring.MatrixLosses, m.loss):
		return false, usagef("--loss is %q: %s", m.loss, suggest.Remedy(m.loss, scoring.MatrixLosses))
	case len(m.horizons) == 0 || slices.Min(m.horizons) < 1:
		return false, usagef("--horizons must be positive")
	case m.loss == scoring.LogScore && slices.Min(m.horizons) > 1:
		return false, usagef("the log score is of one bar ahead: add 1 to --horizons")
	}
	return wanted, nil
}

func (f *rollFlags) runMatrices(
	command *cobra.Command, paths []string, h models.History, list []forecast.Model, warnings []string,
) error {
	o := scoring.MatrixOptions{
		Plan:     f.options.Plan,
		Horizons: slices.Compact(slices.Sorted(slices.Values(f.matrix.horizons))),
		Set:      f.options.Set,
	}
	o.Progress = showProgress(command)
	report, err := modelreport.NewMatrixRoll(command.Context(), h, list, warnings, o, f.matrix.loss, f.alpha)
	if err != nil {
		return blameFile(paths, err)
	}
	return publishReport(command, report, f.out, f.write)
}
