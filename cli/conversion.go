package cli

import (
	"compress/gzip"
	"errors"
	"io"
	"os"
	"strings"

	"github.com/ballast/ballast/data"
	"github.com/ballast/ballast/data/files"
	"github.com/ballast/ballast/internal/store/atomicfile"
)

// conversion writes a dataset's panel to a file.
type conversion struct {
	path   string
	kind   data.Kind
	encode func(io.Writer, *data.Panel) error
}

func newConversion(path, kind string) (conversion, error) {
	c := conversion{path: path}
	switch name := strings.ToLower(path); {
	case path == "" && kind != "":
		return c, usagef("--as converts what --out writes, so it needs --out FILE")
	case path == "", strings.HasSuffix(name, ".csv"):
		c.encode = data.WriteCSV
	case strings.HasSuffix(name, ".csv.gz"):
		c.encode = func(w io.Writer, p *data.Panel) error {
			packed := gzip.NewWriter(w)
			err := data.WriteCSV(packed, p)
			closing := packed.Close()
			return errors.Join(err, closing)
		}
	case strings.HasSuffix(name, ".parquet"):
		c.encode = files.WriteParquet
	default:
		return c, usagef("--out %s: the name must end in .csv, .csv.gz or .parquet", path)
	}
	if kind != "" {
		var err error
		c.kind, err = data.ParseKind(kind)
		if err != nil {
			return c, usagef("--as: %v", err)
		}
	}
	return c, nil
}

func (c conversion) write(d *files.Dataset) (err error) {
	if target, err := os.Stat(c.path); err == nil {
		for _, source := range d.Sources {
			if info, err := os.Stat(source.Path); err == nil && os.SameFile(info, target) {
				return usagef("--out %s would overwrite a file that was read; choose another name", c.path)
			}
		}
	}
	p := d.Panel
	switch c.kind {
	case "":
	case data.Prices:
		p, err = p.ToPrices()
	default:
		p, err = p.ToReturns(c.kind)
	}
	if err != nil {
		return err
	}
	return atomicfile.WriteFile(c.path, false, func(w io.Writer) error { return c.encode(w, p) })
}
