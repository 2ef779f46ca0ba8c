package mmd

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const (
	tabColumns  = 4
	lineColumns = 120
	// A line may be longer for the sake of its strings, such as a message, if the rest fits in this.
	codeColumns = 80
)

// TestStyle checks the Go files of the whole repository, inner modules too.
func TestStyle(t *testing.T) {
	checked := 0
	err := filepath.WalkDir(".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".go" {
			return err
		}
		checked++
		for _, complaint := range styleComplaints(path, string(must(os.ReadFile(path)))) {
			t.Error(complaint)
		}
		return nil
	})
	require.NoError(t, err)
	assert.Positive(t, checked)
}

func TestStyleComplaints(t *testing.T) {
	long := strings.Repeat("x", lineColumns)
	for statement, complaints := range map[string]int{
		"if err := f(); err != nil {}":       0,
		"if t.n++; t.n > 3 {}":               0,
		"if v, ok := m[k]; !ok {}":           0,
		"if t.round = true; t.sum == nil {}": 1,
		"if f(); done {}":                    1,
		"if x {} else if y = 0; z {}":        1,
		"f(" + long + ")":                    1,
		"f() // " + long:                     1,
		`f("` + long + `")`:                  0,
		`f("a message", ` + long + `)`:       1,
		"f(`\n" + long + "!\n`)":             0,
	} {
		source := "package p\nfunc g() {\n" + statement + "\n}\n"
		assert.Len(t, styleComplaints("p.go", source), complaints, statement)
	}
}

// styleComplaints lists a file's long lines, and its ifs that hide an unrelated step.
func styleComplaints(path, source string) []string {
	positions := token.NewFileSet()
	file := must(parser.ParseFile(positions, path, source, parser.ParseComments))
	if ast.IsGenerated(file) {
		return nil
	}
	var complaints []string
	stringColumns := map[int]int{} // by line
	for node := range ast.Preorder(file) {
		line := positions.Position(node.Pos()).Line
		switch node := node.(type) {
		case *ast.IfStmt:
			if node.Init != nil && !testsResultOf(node.Cond, node.Init) {
				complaints = append(complaints, fmt.Sprintf("%s:%d: the condition does not test the statement before it", path, line))
			}
		case *ast.BasicLit:
			if node.Kind == token.STRING {
				for i, part := range strings.Split(node.Value, "\n") {
					stringColumns[line+i] += columnsOf(part)
				}
			}
		}
	}
	for i, text := range strings.Split(source, "\n") {
		line := i + 1
		columns := columnsOf(text)
		if columns > lineColumns && columns-stringColumns[line] > codeColumns {
			complaints = append(complaints, fmt.Sprintf("%s:%d: the line has %d columns", path, line, columns))
		}
	}
	return complaints
}

func columnsOf(text string) int {
	return utf8.RuneCountInString(text) + (tabColumns-1)*strings.Count(text, "\t")
}

// testsResultOf reports whether a condition reads something that a statement sets.
func testsResultOf(condition ast.Expr, statement ast.Stmt) bool {
	isSet := map[string]bool{}
	switch statement := statement.(type) {
	case *ast.AssignStmt:
		for _, target := range statement.Lhs {
			isSet[types.ExprString(target)] = true
		}
	case *ast.IncDecStmt:
		isSet[types.ExprString(statement.X)] = true
	}
	for node := range ast.Preorder(condition) {
		if expression, ok := node.(ast.Expr); ok && isSet[types.ExprString(expression)] {
			return true
		}
	}
	return false
}
