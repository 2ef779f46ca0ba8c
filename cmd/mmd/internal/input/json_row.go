package input

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"

	"github.com/martingale-mmd/mmd/internal/spell"
)

// Limits on JSON, beside those on every file.
const (
	maxNesting   = 32
	maxKeys      = 10_000 // different paths; the elements of an array share one
	maxPathBytes = 512
)

// A jsonParser flattens values into rows. Unlike encoding/json it takes
// Python's NaN and Infinity, and allocates nothing for a usual row.
type jsonParser struct {
	*Table
	opt    Options
	byPath map[string]*column
	rest   []byte
	path   []byte
	warned bool
}

func (p *jsonParser) row(text []byte) error {
	p.rest = text
	p.path = p.path[:0]
	if text[0] != '{' && text[0] != '[' {
		return p.errWant("an object")
	}
	err := p.value(0)
	p.rows++
	return err
}

// value reads the next value into the current row.
func (p *jsonParser) value(depth int) error {
	if p.take('{') {
		return p.object(depth + 1)
	}
	if len(p.rest) > 0 && p.rest[0] == '"' {
		text, err := p.text()
		if err != nil {
			return err
		}
		return p.put(bytes.TrimSpace(text), false)
	}
	n := 0
	isArray := len(p.rest) > 0 && p.rest[0] == '['
	if isArray {
		n = max(valueLength(p.rest), 0)
	}
	for !isArray && n < len(p.rest) && p.rest[n] > ' ' && p.rest[n] != ',' && p.rest[n] != '}' {
		n++
	}
	if n == 0 {
		return p.errWant("a value")
	}
	err := p.put(p.rest[:n], !isArray)
	p.rest = p.rest[n:]
	return err
}

// object reads an object's members, once its brace has been taken.
func (p *jsonParser) object(depth int) error {
	if depth > maxNesting {
		return fmt.Errorf("over the limit of %d objects within each other", maxNesting)
	}
	parent := len(p.path)
	for first := true; !p.take('}'); first = false {
		if !first && !p.take(',') {
			return p.errWant("a comma or }")
		}
		key, err := p.text()
		if err != nil {
			return err
		}
		p.path = p.path[:parent]
		if depth > 1 {
			p.path = append(p.path, '.')
		}
		p.path = append(p.path, key...)
		if len(p.path) > maxPathBytes {
			return fmt.Errorf("the key %s is over the limit of %d bytes", spell.Quote(decode(p.path)), maxPathBytes)
		}
		if !p.take(':') {
			return p.errWant("a colon")
		}
		if err := p.value(depth); err != nil {
			return err
		}
	}
	return nil
}

// take skips white space, and then b if it is next.
func (p *jsonParser) take(b byte) bool {
	for len(p.rest) > 0 && p.rest[0] <= ' ' {
		p.rest = p.rest[1:]
	}
	found := len(p.rest) > 0 && p.rest[0] == b
	if found {
		p.rest = p.rest[1:]
	}
	return found
}

// text reads a string.
func (p *jsonParser) text() ([]byte, error) {
	p.take(' ')
	n := stringLength(p.rest)
	if n < 2 || p.rest[0] != '"' || p.rest[n-1] != '"' || bytes.IndexByte(p.rest[:n], '\n') >= 0 {
		return nil, p.errWant("a string in double quotes")
	}
	text := p.rest[1 : n-1]
	if bytes.IndexByte(text, '\\') >= 0 {
		var unescaped string
		if json.Unmarshal([]byte(decode(p.rest[:n])), &unescaped) != nil {
			return nil, p.errWant("a valid string")
		}
		text = []byte(unescaped)
	}
	p.rest = p.rest[n:]
	return text, nil
}

// put fills the cell at the current path. A literal is neither a string nor an array.
func (p *jsonParser) put(text []byte, literal bool) error {
	v := math.NaN()
	f := word
	if literal {
		v, f = parseCell(text)
		if f == word && string(text) != "true" && string(text) != "false" {
			return p.errWant("a value")
		}
	}
	c := p.byPath[string(p.path)]
	if c == nil {
		if len(p.columns) == maxKeys {
			return fmt.Errorf("over the limit of %d different keys, at %s; do the keys hold data?", maxKeys, spell.Quote(decode(p.path)))
		}
		c = newLateColumn(len(p.columns), decode(p.path))
		c.applyOptions(p.opt)
		c.splits = p.opt.By != "" && c.isNamed(p.opt.By)
		p.byPath[string(p.path)] = c
		p.columns = append(p.columns, c)
	}
	if c.cells.len() > p.rows {
		if !p.warned {
			p.opt.notify("%s: line %d has the key %s twice; the first value counts", p.name, p.line(p.rows), c.label())
		}
		p.warned = true
		return nil
	}
	c.padTo(p.rows)
	if f.isNumber() && !c.splits && math.Abs(v) < exactLimit {
		c.cells.add(c.noteNumber(v, p.rows))
	} else {
		c.cells.add(p.parse(c, text))
	}
	return nil
}

func (p *jsonParser) errWant(what string) error {
	if len(p.rest) == 0 {
		return fmt.Errorf("the JSON is cut short where %s is due", what)
	}
	return fmt.Errorf("the JSON needs %s at %s", what, spell.Quote(decode(p.rest[:min(len(p.rest), 30)])))
}
