package forecast

import (
	"fmt"
	"slices"
)

// Treatments is Warnings without the counts and dates, for a roller that several runs share.
func (r *Roller) Treatments() []string {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	var texts []string
	for _, warnings := range r.used {
		texts = append(texts, warnings...)
	}
	slices.Sort(texts)
	texts = slices.Compact(texts)
	for i, text := range texts {
		if text == cutWarning || text == ownHistoryWarning {
			text = r.nameYoungest(text, r.rowsCutShort())
		}
		texts[i] = fmt.Sprintf("model %q, in some fits: %s", r.spec.Name, text)
	}
	return texts
}
