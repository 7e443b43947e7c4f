package study

import (
	"slices"

	"github.com/ballast/ballast/internal/config/settings"
	"github.com/ballast/ballast/internal/host"
)

// stopsOnFailure reports whether a strategy holds a host's function, and the study leaves on_failure open. A mistake
// in the caller's own code is then an error, as it is anywhere else in that program.
func (s *Study) stopsOnFailure(strategy *settings.Value) bool {
	callsHost := func(t *settings.Value) bool { return host.Lends(textOf(t, "function")) }
	return !s.onFailureGiven && slices.ContainsFunc(withParts([]*settings.Value{strategy}), callsHost)
}

// StopsOnFailure is as backtest.Config.StopOnFailure, for this strategy alone.
func (u *universe) StopsOnFailure() bool { return u.stops }
