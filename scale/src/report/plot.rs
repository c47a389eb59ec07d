//! Draws a figure as SVG.

use std::error::Error;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::axis::Axis;
use super::figure::{Figure, Point, Role, Series, numbers};
use super::palette::Palette;

type Drawn = Result<(), Box<dyn Error>>;
type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Pixel = (i32, i32);

// Plotters rounds to whole pixels, so the drawing is made at three times its natural size.
const ZOOM: i32 = 3;
const WIDTH: i32 = 1320;
const CHART_HEIGHT: i32 = 900;
const LEGEND_LINE: i32 = 56;
/// Points that are this close would hide each other.
const OVERLAP: i32 = 9;
const FONT: &str = "Helvetica, Arial, sans-serif";

/// Okabe and Ito's colours, which colour-blind readers can tell apart. Shapes differ too, for print.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];
const GREY: RGBColor = RGBColor(110, 110, 110);
const SHADE: RGBColor = RGBColor(226, 226, 226);

pub fn svg(figure: &Figure, palette: &Palette) -> Result<String, Box<dyn Error>> {
    let pen = |series: &Series| {
        let part = figure.metric.parts().iter().position(|(name, _)| *name == series.name);
        Pen::new(part.unwrap_or_else(|| palette.style(series)), series)
    };
    let pens = Vec::from_iter(figure.series.iter().map(pen));
    let legend = legend(figure, &pens);
    let height =
        CHART_HEIGHT + legend.last().map_or(0, |entry| entry.at.1 + LEGEND_LINE - CHART_HEIGHT);
    let mut svg = String::new();
    {
        let canvas =
            SVGBackend::with_string(&mut svg, (WIDTH as u32, height as u32)).into_drawing_area();
        canvas.fill(&WHITE)?;
        draw_chart(&canvas, figure, &pens)?;
        legend.iter().try_for_each(|entry| entry.draw(&canvas, figure))?;
        canvas.present()?;
    }
    let size = |zoom| format!(r#"width="{}" height="{}""#, WIDTH / zoom, height / zoom);
    Ok(svg.replacen(&size(1), &size(ZOOM), 1).replace(char::is_control, " "))
}

fn draw_chart(canvas: &Canvas, figure: &Figure, pens: &[Pen]) -> Drawn {
    let (x, y) = axes(figure);
    let tick_label = |at: &f64| {
        x.ticks
            .iter()
            .position(|tick| tick == at)
            .map_or_else(String::new, |tick| figure.ticks[tick].clone())
    };
    let (area, _) = canvas.split_vertically(CHART_HEIGHT);
    let mut chart = ChartBuilder::on(&area)
        .margin(24)
        .margin_top(84)
        .x_label_area_size(116)
        .y_label_area_size(180)
        .build_cartesian_2d(x.clone(), y.clone())?;
    let title =
        TextStyle::from((FONT, 48, FontStyle::Bold)).pos(Pos::new(HPos::Center, VPos::Center));
    canvas.draw_text(&figure.title, &title, (WIDTH / 2 + 90, 40))?;
    for tick in (0..x.ticks.len()).filter(|&tick| is_shaded(figure, tick)) {
        let border =
            |other: Option<&f64>, end| other.map_or(end, |&other| x.midway(other, x.ticks[tick]));
        let left = border(x.ticks[..tick].last(), x.range.start);
        let right = border(x.ticks.get(tick + 1), x.range.end);
        let corners = [(left, y.range.start), (right, y.range.end)];
        chart.plotting_area().draw(&Rectangle::new(corners, SHADE.mix(0.6).filled()))?;
    }
    chart
        .configure_mesh()
        .disable_x_mesh()
        .bold_line_style(BLACK.mix(0.12).stroke_width(2))
        .axis_style(BLACK.stroke_width(2))
        .set_all_tick_mark_size(10)
        .label_style((FONT, 42))
        .axis_desc_style((FONT, 46))
        .x_label_formatter(&tick_label)
        .x_desc(&figure.x_label)
        .y_desc(figure.y_label())
        .draw()?;
    let unit = figure.unit().size;
    let place = |at: f64, value: f64| chart.backend_coord(&(at, value / unit));
    if figure.metric.is_stacked() {
        return draw_bars(canvas, figure, pens, place);
    }
    let (mut segments, mut marks) = (Vec::new(), Vec::new());
    for (series, &pen) in figure.series.iter().zip(pens) {
        let points =
            x.ticks.iter().zip(&series.points).filter_map(|(&at, point)| Some((at, (*point)?)));
        let points =
            Vec::from_iter(points.filter(|(_, point)| point.median > 0.0 || !y.logarithmic));
        // No line leads to an oversubscribed time, as its slope would suggest a speed-up.
        let sound = points.iter().filter(|(_, point)| !point.oversubscribed);
        let path = Vec::from_iter(sound.map(|&(at, point)| place(at, point.median)));
        if numbers(&figure.ticks).is_some() || !pen.has_markers() {
            segments.extend(path.windows(2).map(|ends| (pen, [ends[0], ends[1]])));
        }
        let is_marked =
            |point: &Point| pen.has_markers() || point.oversubscribed || points.len() == 1;
        for &(at, point) in points.iter().filter(|(_, point)| is_marked(point)) {
            let [middle, low, high] = [point.median, point.least, point.most].map(|y| place(at, y));
            marks.push(Mark {
                pen,
                middle,
                whisker: [low.1, high.1],
                hollow: point.oversubscribed,
            });
        }
    }
    draw_segments(canvas, &segments)?;
    draw_marks(canvas, &marks)
}

fn axes(figure: &Figure) -> (Axis, Axis) {
    let stacked = figure.metric.is_stacked();
    let slots = || Axis::for_slots(figure.ticks.len());
    let x = numbers(&figure.ticks).filter(|_| !stacked).map_or_else(slots, Axis::for_settings);
    let values: Vec<f64> = if stacked {
        (0..figure.ticks.len())
            .map(|tick| at_tick(figure, tick).map(|point| point.median).sum())
            .collect()
    } else {
        figure.points().flat_map(|point| [point.least, point.most]).collect()
    };
    let unit = figure.unit().size;
    (x, Axis::for_values(&values.iter().map(|value| value / unit).collect::<Vec<_>>(), !stacked))
}

fn at_tick(figure: &Figure, tick: usize) -> impl Iterator<Item = Point> {
    figure
        .series
        .iter()
        .filter(|series| series.role == Role::Measured)
        .filter_map(move |series| series.points[tick])
}

fn is_shaded(figure: &Figure, tick: usize) -> bool {
    at_tick(figure, tick).next().is_some()
        && at_tick(figure, tick).all(|point| point.oversubscribed)
}

fn draw_bars(
    canvas: &Canvas,
    figure: &Figure,
    pens: &[Pen],
    place: impl Fn(f64, f64) -> Pixel,
) -> Drawn {
    for tick in 0..figure.ticks.len() {
        let (middle, mut top) = (tick as f64, 0.0);
        let parts = figure.series.iter().zip(pens);
        for (point, colour) in
            parts.filter_map(|(part, pen)| Some((part.points[tick]?, pen.colour)))
        {
            let corners = [place(middle - 0.3, top), place(middle + 0.3, top + point.median)];
            let opacity = if point.oversubscribed { 0.5 } else { 1.0 };
            canvas.draw(&Rectangle::new(corners, colour.mix(opacity).filled()))?;
            top += point.median;
        }
    }
    Ok(())
}

/// An item's place among those that overlap it, and their number.
fn among_overlapping<T>(
    items: &[T],
    index: usize,
    pixels: impl Fn(&T) -> [Pixel; 2],
) -> (i32, i32) {
    let is_near = |(a, b): (Pixel, Pixel)| a.0 == b.0 && (a.1 - b.1).abs() < OVERLAP;
    let overlaps = |other: &&T| pixels(other).into_iter().zip(pixels(&items[index])).all(is_near);
    let count = |items: &[T]| items.iter().filter(overlaps).count() as i32;
    (count(&items[..index]), count(items))
}

/// Lines that coincide take turns, a stretch each.
fn draw_segments(canvas: &Canvas, segments: &[(Pen, [Pixel; 2])]) -> Drawn {
    const STRETCH: i32 = 36;
    for (index, &(pen, [from, to])) in segments.iter().enumerate() {
        let (turn, count) = among_overlapping(segments, index, |segment| segment.1);
        let turns = if count == 1 { 1 } else { ((to.0 - from.0) / (STRETCH * count)).max(1) };
        let along = |piece: i32| {
            let between = |from: i32, to: i32| from + (to - from) * piece / (turns * count);
            (between(from.0, to.0), between(from.1, to.1))
        };
        for piece in (0..turns).map(|round| round * count + turn) {
            pen.line(canvas, vec![along(piece), along(piece + 1)])?;
        }
    }
    Ok(())
}

struct Mark {
    pen: Pen,
    middle: Pixel,
    /// The heights of the least and the greatest repeat.
    whisker: [i32; 2],
    hollow: bool,
}

/// Marks that coincide stand side by side.
fn draw_marks(canvas: &Canvas, marks: &[Mark]) -> Drawn {
    for (index, &Mark { pen, middle: (x, y), whisker: [low, high], hollow }) in
        marks.iter().enumerate()
    {
        let (place, count) = among_overlapping(marks, index, |mark| [mark.middle; 2]);
        let x = x + (2 * place + 1 - count) * OVERLAP;
        let cap = |y| vec![(x - 12, y), (x + 12, y)];
        for stroke in
            [vec![(x, low), (x, high)], cap(low), cap(high)].into_iter().filter(|_| low != high)
        {
            canvas.draw(&PathElement::new(stroke, pen.colour.stroke_width(3)))?;
        }
        pen.marker(canvas, (x, y), hollow)?;
    }
    Ok(())
}

/// How one series looks.
#[derive(Clone, Copy)]
struct Pen {
    colour: RGBColor,
    shape: usize,
    role: Role,
}

impl Pen {
    fn new(style: usize, series: &Series) -> Self {
        let colour = if series.role == Role::Ideal { GREY } else { COLOURS[style % COLOURS.len()] };
        Self { colour, shape: style, role: series.role }
    }

    fn has_markers(self) -> bool {
        matches!(self.role, Role::Measured | Role::Modelled)
    }

    fn line(self, canvas: &Canvas, path: Vec<Pixel>) -> Drawn {
        let style = self.colour.stroke_width(if self.role == Role::Ideal { 4 } else { 5 });
        match self.role {
            Role::Measured | Role::Level => canvas.draw(&PathElement::new(path, style))?,
            Role::Modelled => {
                canvas.draw(&plotters::element::DashedPathElement::new(path, 22, 12, style))?
            }
            Role::Ideal => {
                canvas.draw(&plotters::element::DashedPathElement::new(path, 7, 9, style))?
            }
        }
        Ok(())
    }

    fn marker(self, canvas: &Canvas, (x, y): Pixel, hollow: bool) -> Drawn {
        // The corners, first angle in degrees and radius of a circle, square, triangle, diamond and wedge.
        const SHAPES: [(i32, i32, f64); 5] =
            [(12, 0, 11.0), (4, 45, 14.0), (3, 270, 14.0), (4, 0, 14.0), (3, 90, 14.0)];
        let (corners, turn, radius) = SHAPES[self.shape % SHAPES.len()];
        let corner = |corner: i32| {
            let (sine, cosine) = f64::from(turn + corner * 360 / corners).to_radians().sin_cos();
            (x + (radius * cosine).round() as i32, y + (radius * sine).round() as i32)
        };
        let outline: Vec<Pixel> = (0..corners + 2).map(corner).collect();
        canvas.draw(&Polygon::new(
            &outline[..corners as usize],
            if hollow { WHITE } else { self.colour }.filled(),
        ))?;
        Ok(canvas.draw(&PathElement::new(outline, self.colour.stroke_width(3)))?)
    }
}

struct LegendEntry<'a> {
    text: &'a str,
    /// None for the mark of oversubscribed runs.
    pen: Option<Pen>,
    at: Pixel,
}

/// Sets the entries in lines under the chart, where they hide no data.
fn legend<'a>(figure: &'a Figure, pens: &[Pen]) -> Vec<LegendEntry<'a>> {
    const LEFT: i32 = 150;
    let series = figure.series.iter().zip(pens).map(|(series, &pen)| (&*series.name, Some(pen)));
    let crowded = figure
        .points()
        .any(|point| point.oversubscribed)
        .then_some(("more threads than cores", None));
    let mut next = (LEFT, CHART_HEIGHT + LEGEND_LINE / 4);
    let entry = |(text, pen): (_, _)| {
        let width = 130 + 17 * str::chars(text).count() as i32;
        if next.0 > LEFT && next.0 + width > WIDTH {
            next = (LEFT, next.1 + LEGEND_LINE);
        }
        let at = next;
        next.0 += width;
        LegendEntry { text, pen, at }
    };
    series.filter(|(text, _)| !text.is_empty()).chain(crowded).map(entry).collect()
}

impl LegendEntry<'_> {
    fn draw(&self, canvas: &Canvas, figure: &Figure) -> Drawn {
        let (x, y) = self.at;
        let swatch =
            |colour: RGBColor| Rectangle::new([(x + 8, y - 19), (x + 72, y + 19)], colour.filled());
        match self.pen {
            Some(pen) if figure.metric.is_stacked() => canvas.draw(&swatch(pen.colour))?,
            Some(pen) => {
                pen.line(canvas, vec![(x, y), (x + 80, y)])?;
                if pen.has_markers() {
                    pen.marker(canvas, (x + 40, y), false)?;
                }
            }
            None => {
                canvas.draw(&swatch(SHADE))?;
                if !figure.metric.is_stacked() {
                    Pen { colour: GREY, shape: 0, role: Role::Measured }.marker(
                        canvas,
                        (x + 40, y),
                        true,
                    )?;
                }
            }
        }
        let style = TextStyle::from((FONT, 42)).pos(Pos::new(HPos::Left, VPos::Center));
        Ok(canvas.draw_text(self.text, &style, (x + 94, y))?)
    }
}
