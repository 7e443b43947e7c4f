package grid

import (
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var (
	tableExtensions = strings.Fields(".csv .tsv .tab .txt .dat .prn .asc .psv .gz .bz2 .zip .xlsx .xlsm .xls " +
		".parquet .pq .feather .arrow .arrows .ipc")
	// secondExtensions are those of files that often lie beside tables, as notes or as copies.
	secondExtensions = strings.Fields(".json .jsonl .ndjson .ods .xz .zst .zstd")
	dataExtensions   = slices.Concat(tableExtensions, secondExtensions)

	// notesName matches the JSON files that describe a data set.
	notesName = regexp.MustCompile(`^(_.*|.*metadata.*|meta|datapackage|manifest|schema|dataset_info)\.json$`)
	// partName matches the stems that Spark, Dask, polars and pyarrow give the parts of a table.
	partName = regexp.MustCompile(`^part[-_.]?\d|[0-9a-f]{8}(-?[0-9a-f]{4}){3}-?[0-9a-f]{12}`)
	// sparkName matches those that no person would give a file of text.
	sparkName = regexp.MustCompile(`^part-\d{5}`)
	// countedName matches those of DuckDB, Hive and polars, which could name an asset outside a partition.
	countedName = regexp.MustCompile(`^(data([-_]?\d+)?|\d{1,3}|0000\d{4}|\d+_\d+)$`)
)

// isDataName reports whether a member of a folder or an archive should be read.
func isDataName(name string) bool {
	base := strings.ToLower(path.Base(name))
	for _, prefix := range []string{".", "~$", "readme", "license", "licence"} {
		if strings.HasPrefix(base, prefix) {
			return false
		}
	}
	return slices.Contains(dataExtensions, path.Ext(base)) && !notesName.MatchString(base)
}

func hasExtension(name string, extensions ...string) bool {
	return slices.Contains(extensions, strings.ToLower(path.Ext(name)))
}

func stem(name string) string {
	for range 2 {
		if extension := path.Ext(name); extension != name && hasExtension(name, dataExtensions...) {
			name = strings.TrimSuffix(name, extension)
		}
	}
	return name
}

// key is what the name of a partition's folder says of all its rows, as in ticker=AAPL.
type key struct{ name, value string }

func parseKey(folder string) (key, bool) {
	name, value, ok := strings.Cut(folder, "=")
	if value == "__HIVE_DEFAULT_PARTITION__" || value == "NULL" {
		value = ""
	}
	return key{unescape(name), unescape(value)}, ok && name != "" && name[0] != '.'
}

func unescape(text string) string {
	plain, err := url.PathUnescape(text)
	if err != nil {
		return text
	}
	return plain
}

// member is a data file of a folder or an archive. Its name has slashes, and it sorts by order.
type member struct {
	name, order string
	keys        []key
}

// bundle is the members that make one document: a file alone, or the parts of one table.
type bundle struct {
	members []member
	stacked bool
	// root is the folder of the parts, above any partitions. Their stem is empty unless they share
	// one that may name their asset.
	root, stem string
	optional   bool
}

// bundles sorts the data files of a folder or an archive into documents. Those of secondExtensions
// are optional beside others and come last, and are left out if they share another's stem.
func bundles(names []string) []*bundle {
	stems := map[string]bool{}
	for _, name := range names {
		if hasExtension(name, tableExtensions...) {
			stems[stem(name)] = true
		}
	}
	var needed, optional []*bundle
	stacks := map[[2]string]*bundle{}
	for _, name := range names {
		b := bundleOf(name)
		if b == nil {
			continue
		}
		b.optional = len(stems) > 0 && !hasExtension(name, tableExtensions...)
		stack := stacks[[2]string{b.root, b.stem}]
		switch {
		case b.optional && stems[stem(name)]:
			continue
		case b.stacked && stack != nil:
			stack.members = append(stack.members, b.members...)
			continue
		case b.stacked:
			stacks[[2]string{b.root, b.stem}] = b
		}
		if b.optional {
			optional = append(optional, b)
		} else {
			needed = append(needed, b)
		}
	}
	for _, stack := range stacks {
		slices.SortStableFunc(stack.members, func(a, b member) int { return strings.Compare(a.order, b.order) })
	}
	return append(needed, optional...)
}

var digitRuns = regexp.MustCompile(`\d+`)

// padNumbers makes month=2 sort before month=10, so that rows keep the order of their writer.
func padNumbers(name string) string {
	const width = 20
	return digitRuns.ReplaceAllStringFunc(name, func(digits string) string {
		return strings.Repeat("0", max(0, width-len(digits))) + digits
	})
}

// bundleOf returns a bundle of one member, or nil for a writer's marker or unfinished work.
func bundleOf(name string) *bundle {
	m := member{name: name, order: padNumbers(name)}
	root := path.Dir(name)
	for {
		k, ok := parseKey(path.Base(root))
		if !ok {
			break
		}
		m.keys = slices.Insert(m.keys, 0, k)
		root = path.Dir(root)
	}
	b := &bundle{members: []member{m}, root: root}
	base := stem(path.Base(name))
	switch {
	case slices.ContainsFunc(strings.Split(root, "/"), isWritersFolder), m.keys != nil && strings.HasPrefix(base, "_"):
		return nil
	case m.keys != nil:
		b.stacked = true
		if !partName.MatchString(base) && !countedName.MatchString(base) {
			b.stem = base
		}
	case hasExtension(name, ".parquet", ".pq", ".feather", ".arrow", ".ipc"):
		b.stacked = partName.MatchString(base)
	default:
		b.stacked = sparkName.MatchString(base)
	}
	return b
}

func isWritersFolder(name string) bool {
	return name == "_temporary" || name == "_delta_log" || name == "_spark_metadata" || name == ".hoodie"
}

// Input is a file, or the files of a folder that are parts of one table.
type Input struct {
	// Path is that of the file, or of the folder of the parts.
	Path string
	// Optional is set for a file that may be passed over if it cannot be read.
	Optional bool
	parts    *bundle
}

// List returns the file that a path names, or what its folder holds. The doubts are about what is
// left out.
func List(name string) (inputs []Input, doubts []string, err error) {
	info, err := os.Stat(name)
	if err != nil || !info.IsDir() {
		return []Input{{Path: name}}, nil, nil //nolint:nilerr // opening it words the failure
	}
	var names []string
	if err := walk(name, ".", &names); err != nil {
		return nil, nil, fmt.Errorf("%s: %w", name, err)
	}
	isPartitioned := func(name string) bool { return strings.Contains(name, "/") }
	isLoose := func(name string) bool {
		isTable := !isPartitioned(name) && hasExtension(name, tableExtensions...)
		return isTable && name[0] != '_' && !bundleOf(name).stacked
	}
	if slices.ContainsFunc(names, isLoose) && slices.ContainsFunc(names, isPartitioned) {
		names = slices.DeleteFunc(names, isPartitioned)
		doubts = append(doubts, "the folder has data files of its own, so its partitions were not read; "+
			"move one or the other")
	}
	if slices.ContainsFunc(names, isPartitioned) {
		names = slices.DeleteFunc(names, func(name string) bool { return !isPartitioned(name) && name[0] == '_' })
	}
	if _, err := os.Stat(filepath.Join(name, "_delta_log")); err == nil {
		doubts = append(doubts, "this is a Delta table, whose log is not read, so deleted and replaced rows may be "+
			"among the data; export it as Parquet")
	}
	for _, b := range bundles(names) {
		input := Input{Path: name, Optional: b.optional, parts: b}
		if !b.stacked {
			input = Input{Path: filepath.Join(name, b.members[0].name), Optional: b.optional}
		}
		inputs = append(inputs, input)
	}
	if inputs == nil {
		return nil, nil, fmt.Errorf("%s: the folder holds no data file, such as .csv, .xlsx or .parquet; "+
			"subfolders are read only if they are partitions, named like year=2024", name)
	}
	return inputs, doubts, nil
}

// walk lists the data files of a folder and of the partitions below it.
func walk(root, folder string, names *[]string) error {
	const deepest = 16 // links may form a circle
	if strings.Count(folder, "/") >= deepest {
		return fmt.Errorf("its partitions are over the limit of %d levels", deepest)
	}
	entries, err := os.ReadDir(filepath.Join(root, folder))
	if err != nil {
		return err
	}
	for _, entry := range entries {
		name := path.Join(folder, entry.Name())
		_, isKey := parseKey(entry.Name())
		isFolder := entry.IsDir()
		if isKey && entry.Type()&fs.ModeSymlink != 0 {
			target, err := os.Stat(filepath.Join(root, name))
			isFolder = err == nil && target.IsDir()
		}
		switch {
		case isFolder && isKey:
			err = walk(root, name, names)
		case isFolder, !isDataName(name):
		case folder != "." && len(*names) >= MaxMembers:
			err = fmt.Errorf("it has more than the limit of %d parts; write it with fewer partitions", MaxMembers)
		default:
			*names = append(*names, name)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
