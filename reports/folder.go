package reports

import (
	"context"
	"encoding/json"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ballast/ballast/internal/parallel"
	"github.com/ballast/ballast/internal/render/jsonout"
	"github.com/ballast/ballast/internal/render/page"
	"github.com/ballast/ballast/internal/store/folder"
	"github.com/ballast/ballast/internal/zone"
)

// Options say what to write beside the page.
type Options struct {
	// Formats adds "pdf", "png" or "all" to the usual CSV, Markdown, LaTeX and SVG.
	Formats []string
}

// Validate refuses an unknown format.
func (o Options) Validate() error {
	_, err := page.Formats(o.Formats)
	return err
}

// CheckFolder refuses a folder that Run.Write would refuse, so that a caller can stop before any work.
func CheckFolder(dir string) error { return folder.Check(dir, runKind, newestFormat) }

// Write writes the run folder, whole or not at all. The folder must be new, empty or that of an
// earlier run. Files that a user added or edited there are never lost: one that stands in the way is
// renamed, and a returned notice says so.
func (r *Run) Write(dir string, o Options) (notices []string, err error) {
	formats, err := page.Formats(slices.Concat(o.Formats, r.formats))
	if err != nil {
		return nil, err
	}
	files := []folder.File{
		{Path: recordFile, Write: func(w io.Writer) error { return jsonout.Write(w, r.record) }},
		{Path: resultsFile, Write: r.WriteJSON},
	}
	for _, f := range r.all() {
		files = append(files, folder.File{Path: f.fileName(), Write: f.writeCSV})
	}
	for _, f := range r.long() {
		files = append(files, folder.File{Path: f.name + ".parquet", Write: f.writeParquet})
	}
	if r.isCalibrated() {
		f := r.calibratedFrame()
		files = append(files, folder.File{Path: f.fileName(), Write: f.writeCSV})
	}
	for _, input := range r.files {
		file := folder.Bytes(input.Name, input.Content)
		file.Keep = true
		files = append(files, file)
	}
	files = append(files, r.page().Files(formats)...)
	contents := folder.Contents{Kind: runKind, Format: r.record.Format, Newest: newestFormat, Files: files}
	return folder.Write(dir, contents)
}

// Load opens a run folder and analyses it again. It refuses a damaged folder, or one of a newer
// format, and names the file. It first finishes the work of a writer that was killed.
func Load(ctx context.Context, dir string) (*Run, error) {
	if err := folder.Recover(dir); err != nil {
		return nil, err
	}
	if err := refuseNewer(dir); err != nil {
		return nil, err
	}
	manifest, err := folder.ReadManifest(dir, runKind, newestFormat)
	if err != nil {
		return nil, err
	}
	if err := manifest.Verify(dir, resultsFile); err != nil {
		return nil, err
	}
	r := new(Run)
	err = manifest.Read(dir, recordFile, func(file io.Reader) error { return json.NewDecoder(file).Decode(&r.record) })
	if err != nil {
		return nil, err
	}
	r.tables = r.record.emptyTables()
	frames := r.all()
	err = parallel.For(ctx, 0, len(frames), func(i int) error {
		return manifest.Read(dir, frames[i].fileName(), frames[i].readCSV)
	})
	if err != nil {
		return nil, err
	}
	if err := r.restoreZone(); err != nil {
		return nil, folder.Damaged(dir, recordFile, err)
	}
	if err := r.record.check(r.tables); err != nil {
		return nil, folder.Damaged(dir, recordFile, err)
	}
	if err := r.recallExtras(dir, manifest); err != nil {
		return nil, err
	}
	if err := r.analyse(ctx); err != nil {
		return nil, err
	}
	return r, nil
}

// restoreZone puts the dates that were read, which keep their offsets at most, in the run's zone.
func (r *Run) restoreZone() error {
	in, err := zone.Load(r.record.Timezone)
	if err != nil {
		return err
	}
	for _, f := range r.all() {
		for i, date := range f.dates {
			f.dates[i] = zone.Place(date, in)
		}
	}
	r.record.Outlook.Date = zone.Restore(r.record.Outlook.Date, in)
	for i := range r.record.Subperiods {
		span := &r.record.Subperiods[i]
		span.From = zone.Restore(span.From, in)
		span.To = zone.Restore(span.To, in)
	}
	return nil
}

// refuseNewer looks before any checksum does, since a newer format may keep its checksums otherwise.
// Whatever else is wrong with these files is found afterwards.
func refuseNewer(dir string) error {
	for _, name := range []string{resultsFile, recordFile} {
		var head struct{ Format int }
		text, err := os.ReadFile(filepath.Join(dir, name))
		if err == nil {
			err = json.Unmarshal(text, &head)
		}
		if err == nil && head.Format > newestFormat {
			return folder.Newer(dir, name, head.Format, newestFormat)
		}
	}
	return nil
}

// recallExtras notes the unedited inputs and the formats of the charts, so that writing the run
// again loses neither.
func (r *Run) recallExtras(dir string, manifest folder.Manifest) error {
	for _, entry := range manifest.Files {
		if extension := strings.TrimPrefix(path.Ext(entry.Path), "."); extension == "pdf" || extension == "png" {
			r.formats = append(r.formats, extension)
		}
		if entry.Keep && manifest.Verify(dir, entry.Path) == nil {
			content, err := os.ReadFile(filepath.Join(dir, filepath.FromSlash(entry.Path)))
			if err != nil {
				return err
			}
			r.files = append(r.files, File{entry.Path, content})
		}
	}
	return nil
}
