package cli

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/ballast/ballast/internal/host"
	"github.com/ballast/ballast/internal/render/jsonout"
)

func wantsJSON(command *cobra.Command) bool {
	wanted, _ := command.Flags().GetBool("json") // the root defines the flag
	return wanted
}

func printJSON[T any](command *cobra.Command, value T) error {
	return jsonout.Write(command.OutOrStdout(), value)
}

func printWarnings(command *cobra.Command, warnings []string) {
	for _, warning := range warnings {
		fmt.Fprintln(command.ErrOrStderr(), "warning:", warning)
	}
}

// showProgress returns a function that draws a bar for each stage of long work, if standard error
// is a terminal. Calls must not overlap; a stage's bar is cleared when done reaches total.
func showProgress(command *cobra.Command) func(stage string, done, total int) {
	if host.Present() {
		return host.Progress
	}
	file := terminalOf(command.ErrOrStderr())
	if file == nil {
		return func(string, int, int) {}
	}
	var bar *progressbar.ProgressBar
	current := ""
	return func(stage string, done, total int) {
		if stage != current {
			current = stage
			bar = progressbar.NewOptions(total,
				progressbar.OptionSetWriter(file), progressbar.OptionSetDescription(stage),
				progressbar.OptionShowCount(), progressbar.OptionClearOnFinish(),
				progressbar.OptionThrottle(100*time.Millisecond))
		}
		_ = bar.Set(done) // a bar that cannot be drawn is no reason to stop
	}
}

// terminalOf returns the terminal behind a writer, or nil if it is none.
func terminalOf(w io.Writer) *os.File {
	if file, ok := w.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		return file
	}
	return nil
}
