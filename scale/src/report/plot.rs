//! Draws a figure as SVG.

use std::error::Error;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::axis::Axis;
use super::figure::{Figure, Point, Role, Series, numbers};
use crate::metric::Metric;

type Drawn = Result<(), Box<dyn Error>>;
type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Pixel = (i32, i32);

// Plotters rounds to whole pixels, so the drawing is made at three times its natural size.
const ZOOM: i32 = 3;
const WIDTH: i32 = 1320;
const CHART_HEIGHT: i32 = 900;
const LEGEND_LINE: i32 = 56;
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

pub fn svg(figure: &Figure) -> Result<String, Box<dyn Error>> {
    let legend = legend(figure);
    let height =
        CHART_HEIGHT + legend.last().map_or(0, |entry| entry.at.1 + LEGEND_LINE - CHART_HEIGHT);
    let mut svg = String::new();
    {
        let canvas =
            SVGBackend::with_string(&mut svg, (WIDTH as u32, height as u32)).into_drawing_area();
        canvas.fill(&WHITE)?;
        draw_chart(&canvas, figure)?;
        legend.iter().try_for_each(|entry| entry.draw(&canvas, figure))?;
        canvas.present()?;
    }
    let size = |zoom| format!(r#"width="{}" height="{}""#, WIDTH / zoom, height / zoom);
    Ok(svg.replacen(&size(1), &size(ZOOM), 1).replace(char::is_control, " "))
}

fn draw_chart(canvas: &Canvas, figure: &Figure) -> Drawn {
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
    if figure.metric == Metric::Breakdown {
        return draw_bars(canvas, figure, place);
    }
    figure.series.iter().enumerate().rev().try_for_each(|(index, series)| {
        let points =
            x.ticks.iter().zip(&series.points).filter_map(|(&at, point)| Some((at, (*point)?)));
        let points: Vec<_> =
            points.filter(|(_, point)| point.median > 0.0 || !y.logarithmic).collect();
        draw_series(
            canvas,
            Pen::new(index, series),
            &points,
            numbers(&figure.ticks).is_some(),
            place,
        )
    })
}

fn axes(figure: &Figure) -> (Axis, Axis) {
    let stacked = figure.metric == Metric::Breakdown;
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

fn draw_bars(canvas: &Canvas, figure: &Figure, place: impl Fn(f64, f64) -> Pixel) -> Drawn {
    for tick in 0..figure.ticks.len() {
        let (middle, mut top) = (tick as f64, 0.0);
        for (point, colour) in at_tick(figure, tick).zip(COLOURS) {
            let corners = [place(middle - 0.3, top), place(middle + 0.3, top + point.median)];
            let opacity = if point.oversubscribed { 0.5 } else { 1.0 };
            canvas.draw(&Rectangle::new(corners, colour.mix(opacity).filled()))?;
            top += point.median;
        }
    }
    Ok(())
}

fn draw_series(
    canvas: &Canvas,
    pen: Pen,
    points: &[(f64, Point)],
    connect: bool,
    place: impl Fn(f64, f64) -> Pixel,
) -> Drawn {
    // No line leads to an oversubscribed time, as its slope would suggest a speed-up.
    let sound = points.iter().filter(|(_, point)| !point.oversubscribed);
    if connect || !pen.has_markers() {
        pen.line(canvas, sound.map(|&(at, point)| place(at, point.median)).collect())?;
    }
    for &(at, point) in points
        .iter()
        .filter(|(_, point)| pen.has_markers() || point.oversubscribed || points.len() == 1)
    {
        let (low, high) = (place(at, point.least), place(at, point.most));
        let cap = |(x, y): Pixel| vec![(x - 12, y), (x + 12, y)];
        for stroke in [vec![low, high], cap(low), cap(high)].into_iter().filter(|_| low != high) {
            canvas.draw(&PathElement::new(stroke, pen.colour.stroke_width(3)))?;
        }
        pen.marker(canvas, place(at, point.median), point.oversubscribed)?;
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
    fn new(index: usize, series: &Series) -> Self {
        let colour = if series.role == Role::Ideal { GREY } else { COLOURS[index % COLOURS.len()] };
        Self { colour, shape: index, role: series.role }
    }

    fn has_markers(self) -> bool {
        matches!(self.role, Role::Measured | Role::Modelled)
    }

    fn line(self, canvas: &Canvas, path: Vec<Pixel>) -> Drawn {
        let style = self.colour.stroke_width(if self.role == Role::Ideal { 4 } else { 5 });
        match self.role {
            _ if path.len() < 2 => {}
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
fn legend(figure: &Figure) -> Vec<LegendEntry<'_>> {
    const LEFT: i32 = 150;
    let series = figure
        .series
        .iter()
        .enumerate()
        .map(|(index, series)| (&*series.name, Some(Pen::new(index, series))));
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
            Some(pen) if figure.metric == Metric::Breakdown => canvas.draw(&swatch(pen.colour))?,
            Some(pen) => {
                pen.line(canvas, vec![(x, y), (x + 80, y)])?;
                if pen.has_markers() {
                    pen.marker(canvas, (x + 40, y), false)?;
                }
            }
            None => {
                canvas.draw(&swatch(SHADE))?;
                if figure.metric != Metric::Breakdown {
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
