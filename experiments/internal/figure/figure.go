// Package figure gives the plots one look, and saves them as small SVG files.
package figure

import (
	"bytes"
	"image/color"
	"os"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// The palette of Okabe and Ito, which colour-blind readers can tell apart, and a grey.
var (
	Blue      = color.RGBA{0x00, 0x72, 0xb2, 0xff}
	Sky       = color.RGBA{0x56, 0xb4, 0xe9, 0xff}
	Green     = color.RGBA{0x00, 0x9e, 0x73, 0xff}
	Orange    = color.RGBA{0xe6, 0x9f, 0x00, 0xff}
	Vermilion = color.RGBA{0xd5, 0x5e, 0x00, 0xff}
	Purple    = color.RGBA{0xcc, 0x79, 0xa7, 0xff}
	Grey      = color.RGBA{0x77, 0x77, 0x77, 0xff}
)

// Dashed is the line for what theory expects.
var Dashed = draw.LineStyle{Color: color.Black, Width: 1, Dashes: []vg.Length{4, 3}}

const (
	width        = 660 // points: the width of a page on GitHub
	margin       = 8
	footerHeight = 22
	textSize     = 10
)

func init() {
	plot.DefaultFont = font.Font{Typeface: "Liberation", Variant: "Sans"}
	plotter.DefaultFont = plot.DefaultFont
}

// NewPanel returns an empty plot for a Figure.
func NewPanel(title, xLabel, yLabel string) *plot.Plot {
	p := plot.New()
	p.BackgroundColor = nil
	p.Title.Text = title
	p.X.Label.Text, p.Y.Label.Text = xLabel, yLabel
	p.Title.Padding = 4
	p.X.Label.TextStyle.Font.Size, p.Y.Label.TextStyle.Font.Size = textSize, textSize
	return p
}

// A Key is an entry of the legend. It may be text alone.
type Key struct {
	Label   string
	Samples []plot.Thumbnailer
}

// A Figure is a grid of panels above one legend.
type Figure struct {
	Panels    [][]*plot.Plot // by rows, all of one length
	RowHeight vg.Length
	Legend    []Key
}

// Save writes the figure as SVG on a white background.
func (f Figure) Save(path string) error {
	svg := vgsvg.New(width, f.RowHeight*vg.Length(len(f.Panels))+footerHeight+2*margin)
	page := draw.New(svg)
	page.SetColor(color.White)
	page.Fill(page.Rectangle.Path())
	page = draw.Crop(page, margin, -2*margin, margin, -margin)
	f.drawPanels(draw.Crop(page, 0, 0, footerHeight, 0))
	f.drawLegend(draw.Crop(page, 0, 0, 0, textSize-page.Size().Y))

	var text bytes.Buffer
	if _, err := svg.WriteTo(&text); err != nil {
		return err
	}
	return os.WriteFile(path, []byte(compact.Replace(text.String())), 0o666)
}

// compact states the font once instead of on each label, with fallbacks of the
// same metrics for readers who lack it.
var compact = strings.NewReplacer(
	"<svg ", `<svg font-family="Liberation Sans,Arial,Helvetica,sans-serif" `,
	"font-family:Liberation Sans;font-variant:normal;font-weight:normal;font-style:normal;", "",
	"\n\t", " ",
)

func (f Figure) drawPanels(c draw.Canvas) {
	tiles := draw.Tiles{Rows: len(f.Panels), Cols: len(f.Panels[0]), PadX: 2 * margin, PadY: margin}
	for i, row := range plot.Align(f.Panels, tiles, c) {
		for j, tile := range row {
			f.Panels[i][j].Draw(tile)
		}
	}
}

// drawLegend centres the keys on one line. A plot.Legend can only stack them.
func (f Figure) drawLegend(c draw.Canvas) {
	const gap = 14
	legends := make([]plot.Legend, len(f.Legend))
	total := vg.Length(-gap)
	for i, key := range f.Legend {
		legends[i] = plot.NewLegend()
		legends[i].Left = true
		legends[i].TextStyle.Font.Size = textSize
		legends[i].Add(key.Label, key.Samples...)
		total += legends[i].Rectangle(c).Size().X + gap
	}
	c.Min.X += (c.Size().X - total) / 2
	for _, legend := range legends {
		legend.Draw(c)
		c.Min.X += legend.Rectangle(c).Size().X + gap
	}
}
