package files

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/ballast/ballast/data"
)

// mostAlike is how many warnings of one kind, or names in one list, are spelled out.
const mostAlike = 10

// note is a reading or a warning, and the files that it is true of.
type note struct {
	text  string
	files []string
	about subject
}

// subject is what a warning is limited to. The zero value stands for all assets and dates.
type subject struct {
	assets   []string
	from, to time.Time
}

// add takes in one value.
func (s *subject) add(asset string, date time.Time) {
	if s.assets == nil || date.Before(s.from) {
		s.from = date
	}
	if s.assets == nil || date.After(s.to) {
		s.to = date
	}
	if len(s.assets) == 0 || s.assets[len(s.assets)-1] != asset {
		s.assets = append(s.assets, asset)
	}
}

// warnAbout is warn for a doubt that concerns only some of a file's values.
func (r *reader) warnAbout(about subject, format string, args ...any) {
	warnings := &r.journal.warnings
	before := len(*warnings)
	r.warn(format, args...)
	if len(*warnings) > before {
		(*warnings)[before].about = about
	}
}

// notes gathers remarks and says each once, however many files share it.
type notes []note

func (n *notes) add(file, format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	i := slices.IndexFunc(*n, func(other note) bool { return other.text == text })
	if i < 0 {
		i = len(*n)
		*n = append(*n, note{text: text})
	}
	if files := (*n)[i].files; file != "" && (len(files) == 0 || files[len(files)-1] != file) {
		(*n)[i].files = append((*n)[i].files, file)
	}
}

func (n notes) texts() []string {
	const most = 10 * mostAlike
	var texts []string
	for _, note := range n[:min(len(n), most)] {
		switch len(note.files) {
		case 0:
			texts = append(texts, note.text)
		case 1, 2:
			texts = append(texts, strings.Join(note.files, " and ")+": "+note.text)
		default:
			texts = append(texts, fmt.Sprintf("%s and %d more files: %s", note.files[0], len(note.files)-1, note.text))
		}
	}
	if len(n) > most {
		texts = append(texts, fmt.Sprintf("and %d more remarks on single files", len(n)-most))
	}
	return texts
}

// journal is what one call has to say.
type journal struct {
	sources            []data.Source
	readings, warnings notes
	// assets holds those that each file gave, by the name that notes give the file.
	assets map[string][]string
	// timesOfDay are those that the daily bars of its files lost.
	timesOfDay timesOfDay
	moved      movedStamps
	// truths names the columns that hold nothing but true and false.
	truths []string
	// field is the header of the values that were taken last.
	field string
}

func (j *journal) provenance() Provenance {
	return Provenance{Sources: j.sources, Readings: j.readings.texts(), Warnings: j.warnings.texts()}
}

// shortName drops the folders from a sheet's place, so that notes do not depend on them.
func shortName(path, where string) string {
	if where == filepath.Base(path) {
		return where
	}
	return filepath.Base(path) + strings.TrimPrefix(where, path)
}

func list(names []string) string {
	if len(names) > mostAlike {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:mostAlike], ", "), len(names)-mostAlike)
	}
	return strings.Join(names, ", ")
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
