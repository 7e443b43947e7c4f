package grid

import (
	"archive/zip"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/internal/config/suggest"
	"github.com/ballast/ballast/internal/host"
)

// Options overrides what would be inferred; see the fields of the same names in package files.
type Options struct {
	Separator, Encoding, Sheet string
	// LikelySeparator and LikelyEncoding serve where none is declared and the text shows no other.
	LikelySeparator, LikelyEncoding string
	// Wide declares that every column is an asset.
	Wide  bool
	Words Words
}

// Words is what the caller knows of the names of columns. A container asks it where its own shape
// leaves a table open.
type Words interface {
	// IsDate reports whether a name is that of a column of dates.
	IsDate(name string) bool
	// IsHeader reports whether a name is a usual one of a column, rather than that of an asset.
	IsHeader(name string) bool
	// KeepsKey reports whether the key of a partition should become a column.
	KeepsKey(p Partition) bool
}

// File is an open input. Its documents are the members of an archive, or else the input alone.
type File struct {
	Documents []Document
	// stored holds the file, or the parts of a table, and size is their total.
	stored  []stream
	size    int64
	closers []io.Closer
	options Options
	picked  bool
}

// Document is a file, a member of an archive, or the parts of one table.
type Document struct {
	// Sheets opens it: a workbook gives all its sheets, and most else one.
	Sheets func() ([]*Sheet, error)
	// Optional is set for one that may be passed over if it cannot be read.
	Optional bool
}

// Open tells a file's container from its content, whatever its name.
func Open(input Input, o Options) (*File, error) {
	f := &File{options: o}
	open := f.openFile
	if input.parts != nil {
		open = f.openParts
	}
	if err := open(input); err != nil {
		closeErr := f.Close()
		return nil, errors.Join(err, closeErr)
	}
	return f, nil
}

func (f *File) openFile(input Input) error {
	if host.Lends(input.Path) {
		return f.borrow(input.Path)
	}
	whole, err := f.store(input.Path, 0)
	if err != nil {
		return err
	}
	archive, err := zip.NewReader(whole.direct, f.size)
	if err == nil && !isWorkbook(archive) {
		return f.addMembers(whole, archive)
	}
	f.Documents = []Document{{Sheets: func() ([]*Sheet, error) { return f.sheets(whole) }}}
	return nil
}

func (f *File) openParts(input Input) error {
	// Parts up to this size are read at once, so that at most 256 files stay open.
	const small = MaxBytes / 256
	for _, m := range input.parts.members {
		if _, err := f.store(filepath.Join(input.Path, m.name), small); err != nil {
			return err
		}
	}
	absolute, err := filepath.Abs(input.Path)
	whole := stream{where: input.Path, name: filepath.Base(absolute)}
	f.Documents = []Document{{Sheets: func() ([]*Sheet, error) { return f.stacked(whole, input.parts, f.stored) }}}
	return err
}

// store opens a file, and reads it into memory if it is a pipe or has fewer than some bytes.
func (f *File) store(name string, small int64) (stream, error) {
	file, err := os.Open(name)
	if errors.Is(err, fs.ErrNotExist) {
		return stream{}, missingFile(name)
	} else if err != nil {
		return stream{}, err
	}
	var content *io.SectionReader
	info, err := file.Stat()
	switch {
	case err != nil:
	case info.IsDir():
		err = errors.New("this is a folder; name a file in it")
	case f.size+info.Size() > MaxBytes:
		err = fmt.Errorf("%s are over the limit of %s for a file or the parts of a table; split the data",
			size(f.size+info.Size()), size(MaxBytes))
	case info.Mode().IsRegular() && info.Size() >= small:
		content = io.NewSectionReader(file, 0, info.Size())
		f.closers = append(f.closers, file)
		return f.add(name, content), nil
	default:
		content, err = hold(file)
	}
	closeErr := file.Close()
	if err := errors.Join(err, closeErr); err != nil {
		return stream{}, fmt.Errorf("%s: %w", name, err)
	}
	return f.add(name, content), nil
}

func (f *File) add(name string, content *io.SectionReader) stream {
	s := stream{where: name, name: filepath.Base(name), direct: content}
	s.open = func() (io.Reader, error) { return io.NewSectionReader(content, 0, content.Size()), nil }
	f.stored = append(f.stored, s)
	f.size += content.Size()
	return s
}

// absentError is fs.ErrNotExist with a remedy.
type absentError struct{ message string }

func (e absentError) Error() string { return e.message }
func (e absentError) Unwrap() error { return fs.ErrNotExist }

func missingFile(name string) error {
	entries, _ := os.ReadDir(filepath.Dir(name)) // only for the suggestion
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	if nearest := suggest.Nearest(filepath.Base(name), names); nearest != "" && isDataName(nearest) {
		return absentError{fmt.Sprintf("%s: no such file; did you mean %q?", name, nearest)}
	}
	return absentError{name + ": no such file; check the path"}
}

// Sources returns the path and the hash of each file as it is stored. It may run beside scans.
func (f *File) Sources() ([]data.Source, error) {
	sources := make([]data.Source, len(f.stored))
	for i, s := range f.stored {
		hash := sha256.New()
		if _, err := io.Copy(hash, io.NewSectionReader(s.direct, 0, s.direct.Size())); err != nil {
			return nil, err
		}
		sources[i] = data.Source{Path: s.where, SHA256: hex.EncodeToString(hash.Sum(nil))}
	}
	return sources, nil
}

// Close releases the file; its sheets cannot be scanned afterwards.
func (f *File) Close() error {
	var errs []error
	for _, closer := range f.closers {
		errs = append(errs, closer.Close())
	}
	return errors.Join(errs...)
}

func (f *File) addMembers(whole stream, archive *zip.Reader) error {
	if err := checkArchive(archive, f.size, MaxBytes); err != nil {
		return fmt.Errorf("%s: %w", whole.where, err)
	}
	if findMember(archive, "xl/workbook.bin") != nil {
		return fmt.Errorf("%s: this is a binary workbook (.xlsb); save it as .xlsx or CSV", whole.where)
	}
	var names, chosen []string
	members := map[string][]stream{} // an archive may repeat a name
	for _, member := range archive.File {
		if !isDataName(member.Name) && len(archive.File) > 1 {
			continue
		}
		names = append(names, member.Name)
		if wanted := f.options.Sheet; wanted != "" && wanted != member.Name && wanted != path.Base(member.Name) {
			continue
		}
		inner := stream{where: whole.where + ", member " + member.Name, name: path.Base(member.Name)}
		inner.wrapping = []string{"zip"}
		inner.open = func() (io.Reader, error) { return member.Open() } // holds nothing that needs closing
		members[member.Name] = append(members[member.Name], inner)
		chosen = append(chosen, member.Name)
	}
	for _, b := range bundles(chosen) {
		var sources []stream
		for _, m := range b.members {
			sources = append(sources, members[m.name][0])
			members[m.name] = members[m.name][1:]
		}
		f.Documents = append(f.Documents, f.memberDocument(whole, b, sources))
	}
	switch {
	case len(f.Documents) > 0:
		f.picked = true
		return nil
	case len(names) == 0 || f.options.Sheet == "":
		return fmt.Errorf("%s: the archive holds no data file (%s)", whole.where, strings.Join(dataExtensions, " "))
	}
	return fmt.Errorf("%s: no member is named %q: %s",
		whole.where, f.options.Sheet, suggest.Remedy(f.options.Sheet, names))
}

func (f *File) memberDocument(archive stream, b *bundle, sources []stream) Document {
	if !b.stacked {
		return Document{Sheets: func() ([]*Sheet, error) { return f.sheets(sources[0]) }, Optional: b.optional}
	}
	whole := stream{where: archive.where, name: archive.name}
	if b.root != "." {
		whole = stream{where: archive.where + ", member " + b.root, name: path.Base(b.root)}
	}
	return Document{Sheets: func() ([]*Sheet, error) { return f.stacked(whole, b, sources) }, Optional: b.optional}
}

// checkArchive trusts the stated sizes, since archive/zip fails on reading past them.
func checkArchive(archive *zip.Reader, packed, most int64) error {
	if len(archive.File) > MaxMembers {
		return fmt.Errorf("the archive has %d members, over the limit of %d; split it", len(archive.File), MaxMembers)
	}
	var total int64
	for _, member := range archive.File {
		total += int64(min(member.UncompressedSize64, 1<<40))
	}
	if limit := unpackedLimit(packed, most); total > limit {
		return unpackedError(limit)
	}
	return nil
}

// unreadable lists the formats that are known but not read, by their first bytes.
var unreadable = []struct{ magic, advice string }{
	{"\xd0\xcf\x11\xe0", "this is an old (.xls) or encrypted Excel workbook, which is not read; " +
		"save it as .xlsx or .ods without a password, or as CSV"},
	{"FEA1", "this is Feather version 1; write it again as version 2 or as Parquet"},
	{"%PDF", "this is a PDF document, not a table; download the data as CSV"},
	{"7z\xbc\xaf", "7z is not read; unpack it first"},
	{"RDX", "this is an R data file; export it with write.csv or arrow::write_parquet"},
	{"\x89HDF", "this is an HDF5 file; export it as CSV or Parquet"},
}

func (f *File) sheets(s stream) ([]*Sheet, error) {
	head, err := s.head(8)
	if err != nil {
		return nil, err
	}
	starts := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }
	for _, format := range unreadable {
		if starts(format.magic) {
			return nil, fmt.Errorf("%s: %s", s.where, format.advice)
		}
	}
	switch {
	case len(s.wrapping) > 2:
		return nil, fmt.Errorf("%s is packed too many times over; unpack it first", s.where)
	case starts("\x1f\x8b"):
		return f.sheets(f.unpacked(s, "gzip", func(r io.Reader) (io.Reader, error) { return gzip.NewReader(r) }))
	case starts("BZh") && bytes.HasSuffix(head, []byte("1AY&")):
		return f.sheets(f.unpacked(s, "bzip2", func(r io.Reader) (io.Reader, error) { return bzip2.NewReader(r), nil }))
	case starts("\xfd7zXZ"):
		return f.sheets(f.unpacked(s, "xz", unpackXZ))
	case starts("\x28\xb5\x2f\xfd"), starts("\x50\x2a\x4d\x18"): // pzstd starts with a frame to skip
		return f.sheets(f.unpacked(s, "Zstandard", unpackZstandard))
	case starts("PK\x03\x04"):
		return withRandomAccess(s, f.workbook)
	case isJSON(s, f.options):
		return withRandomAccess(s, f.jsonSheets)
	}
	if err := f.checkNoSheet(s); err != nil {
		return nil, err
	}
	switch {
	case starts("PAR1"):
		return withRandomAccess(s, parquetSheet)
	case starts("ARROW1"), starts(streamMark):
		return withRandomAccess(s, arrowSheet)
	}
	sheet, err := textSheet(s, f.options)
	return []*Sheet{sheet}, err
}

func (f *File) checkNoSheet(s stream) error {
	if f.options.Sheet == "" || f.picked {
		return nil
	}
	return fmt.Errorf("%s has no sheets, so none named %q; leave out --sheet (sheet in a study)",
		s.where, f.options.Sheet)
}
