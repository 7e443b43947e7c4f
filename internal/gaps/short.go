package gaps

import (
	"errors"
	"fmt"
)

// tooShortError is a refusal that more bars would lift.
type tooShortError struct{ error }

// TooShort returns a model's refusal of a history for its length, for which a late listing may be to blame.
func TooShort(format string, args ...any) error { return tooShortError{fmt.Errorf(format, args...)} }

// IsTooShort reports whether an error comes from TooShort.
func IsTooShort(err error) bool { return errors.As(err, new(tooShortError)) }

// Material reports whether a history that a late listing cut to so many bars has lost over a twentieth.
func Material(kept, whole int) bool { return 20*kept < 19*whole }
