package study

import (
	"github.com/ballast/ballast/internal/config/settings"
)

// positive is a count whose zero means that the key was left out.
type positive int

func (p *positive) UnmarshalSetting(v *settings.Value) error {
	if err := v.Decode((*int)(p)); err != nil {
		return err
	}
	if *p < 1 {
		return v.Errorf("it must be at least 1; leave the key out for the default")
	}
	return nil
}

// amount is a number that is not negative.
type amount float64

func (a *amount) UnmarshalSetting(v *settings.Value) error {
	if err := v.Decode((*float64)(a)); err != nil {
		return err
	}
	if *a >= 0 {
		return nil
	}
	return v.Errorf("%s is negative; write zero or more", v)
}

// fraction is an amount below 1. A larger one was most likely meant in percent.
type fraction float64

func (f *fraction) UnmarshalSetting(v *settings.Value) error {
	if err := v.Decode((*amount)(f)); err != nil {
		return err
	}
	value := float64(*f)
	if value < 1 {
		return nil
	}
	return v.Errorf("%s would be %g%%; write a fraction, such as %g for %s%%", v, 100*value, value/100, v)
}

// textOf returns a table's entry as text, or "" if there is none.
func textOf(table *settings.Value, key string) string {
	if entry := table.Get(key); entry != nil {
		return entry.String()
	}
	return ""
}

// spell writes a value, without the given keys, so that different settings give different text.
func spell(v *settings.Value, without ...string) string {
	v = v.Clone()
	for _, key := range without {
		v.Delete(key)
	}
	text, _ := v.MarshalJSON() // text, numbers and lists of them always have a JSON form
	return string(text)
}
