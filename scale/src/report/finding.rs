//! States our result in words, to stand beside a published one.

use roundwise_tool::numbers::rounded;

use super::figure::{Panel, Point, Role, Series, grouped, joined};
use crate::experiment::{BASELINE, Finding};
use crate::metric::Metric;

/// What a finding is about, and a line for each panel and series.
pub fn state(finding: &Finding, panels: &[Panel]) -> (String, Vec<String>) {
    let label = finding.metric().label();
    let heading = match finding {
        Finding::Value { .. } => label.into(),
        Finding::Ratio { of, to, .. } => format!("{label}: “{of}” divided by “{to}”"),
        Finding::Least { .. } => format!("{label}: the least"),
        Finding::Cost { .. } => format!("{label}: cores needed to beat the baseline"),
    };
    let mut lines = Vec::new();
    for panel in panels {
        let series = panel.series(finding.metric());
        let found = match finding {
            Finding::Value { metric, published } => values(panel, &series, *metric, *published),
            Finding::Ratio { of, to, published, .. } => {
                ratios(panel, &series, [of, to], *published)
            }
            Finding::Least { .. } => {
                least(panel, &series).map(|text| (String::new(), text)).into_iter().collect()
            }
            Finding::Cost { .. } => {
                cost(&series).map(|text| (String::new(), text)).into_iter().collect()
            }
        };
        if found.is_empty() {
            lines.push(format!("{}: no run could measure it.", panel.title));
        }
        lines.extend(
            found
                .into_iter()
                .map(|(name, text)| format!("{}: {text}.", joined([&panel.title, &name]))),
        );
    }
    (heading, lines)
}

/// How far the model lies from each time that was measured on several ranks with cores of their own.
pub fn model_errors(panel: &Panel) -> Vec<String> {
    let mut errors = Vec::new();
    for (model, measured) in panel.series(Metric::Projection).iter().zip(panel.series(Metric::Time))
    {
        let mut pairs: Vec<_> = model
            .points
            .iter()
            .zip(&measured.points)
            .filter_map(|(model, measured)| model.zip(sound(measured)))
            .collect();
        pairs.retain(|(model, _)| model.cores > 1);
        errors.extend(pairs.into_iter().map(|(point, measured)| {
            let error = 100.0 * (point.median / measured.median - 1.0);
            let name =
                if model.name.is_empty() { String::new() } else { format!(" ({})", model.name) };
            format!("{error:+.0}% at {} ranks{name}", point.cores)
        }));
    }
    errors
}

/// A point that a claim may rest on.
fn sound(point: &Option<Point>) -> Option<Point> {
    point.filter(|point| !point.oversubscribed)
}

fn values(
    panel: &Panel,
    all: &[Series],
    metric: Metric,
    published: Option<[f64; 2]>,
) -> Vec<(String, String)> {
    let line = |series: &Series| {
        let values: Vec<_> = series.points.iter().map(|point| Some(sound(point)?.median)).collect();
        let write = |value: f64| {
            let unit = metric.quantity().unit(value);
            format!("{} {}", rounded(value / unit.size), unit.name).trim_end().into()
        };
        Some((series.name.clone(), span(panel, &values, write, published)?))
    };
    all.iter().filter_map(line).collect()
}

fn ratios(
    panel: &Panel,
    all: &[Series],
    [of, to]: [&String; 2],
    published: Option<[f64; 2]>,
) -> Vec<(String, String)> {
    let mut lines = Vec::new();
    for above in all.iter().filter(|series| series.variant == *of) {
        let matches = |below: &&Series| {
            below.variant == *to
                && (below.others == above.others || [of, to].iter().any(|name| *name == BASELINE))
        };
        for below in all.iter().filter(matches) {
            let ratio = |(above, below)| {
                Some(sound(above)?.median / sound(below)?.median).filter(|ratio| ratio.is_finite())
            };
            let values: Vec<_> = above.points.iter().zip(&below.points).map(ratio).collect();
            let name = if above.others.is_empty() { &below.others } else { &above.others };
            let text = span(panel, &values, |value| format!("{}×", rounded(value)), published);
            lines.extend(text.map(|text| (name.clone(), text)));
        }
    }
    lines
}

/// The least and the greatest of some values, with their ticks and how they lie to a published range.
fn span(
    panel: &Panel,
    values: &[Option<f64>],
    write: impl Fn(f64) -> String,
    published: Option<[f64; 2]>,
) -> Option<String> {
    let known =
        values.iter().zip(panel.ticks()).filter_map(|(value, tick)| Some(((*value)?, tick)));
    let low = known.clone().min_by(|one, other| one.0.total_cmp(&other.0))?;
    let high = known.max_by(|one, other| one.0.total_cmp(&other.0))?;
    let at =
        |(value, tick)| format!("{} ({} {tick})", write(value), panel.x_label().to_lowercase());
    let range = if low.1 == high.1 { at(low) } else { format!("from {} to {}", at(low), at(high)) };
    let verdict = match published {
        None => "",
        Some([from, _]) if high.0 < from => "below the published figure",
        Some([_, to]) if low.0 > to => "above the published figure",
        Some([from, to]) if from <= low.0 && high.0 <= to => "within the published range",
        Some([from, to]) if low.0 < from && to < high.0 => "on both sides of the published figure",
        Some(_) => "partly within the published range",
    };
    Some(joined([&range, verdict]))
}

fn least(panel: &Panel, all: &[Series]) -> Option<String> {
    let winners = panel.ticks().iter().enumerate().filter_map(|(place, tick)| {
        let values = all
            .iter()
            .filter_map(|series| Some((sound(&series.points[place])?.median, &*series.name)));
        let least = values.clone().map(|(value, _)| value).reduce(f64::min)?;
        let names: Vec<&str> =
            values.filter(|(value, _)| *value == least).map(|(_, name)| name).collect();
        Some((names.join(" and "), &**tick))
    });
    let phrase = |(names, wins): (String, Vec<(String, &str)>)| {
        let ticks: Vec<&str> = wins.into_iter().map(|(_, tick)| tick).collect();
        format!("{names} ({} {})", panel.x_label().to_lowercase(), ticks.join(", "))
    };
    let phrases: Vec<_> =
        grouped(winners, |(names, _)| names.clone()).into_iter().map(phrase).collect();
    (!phrases.is_empty()).then(|| phrases.join("; "))
}

fn cost(all: &[Series]) -> Option<String> {
    let baseline =
        all.iter().find(|series| series.variant == BASELINE && series.role == Role::Level)?;
    let baseline = baseline.points.iter().find_map(sound)?.median;
    let rivals = all.iter().filter(|series| series.variant != BASELINE);
    let mut points: Vec<Point> =
        rivals.flat_map(|series| series.points.iter().filter_map(sound)).collect();
    points.sort_by(|one, other| {
        one.cores.cmp(&other.cores).then(one.median.total_cmp(&other.median))
    });
    let speed = |point: &Point| rounded(baseline / point.median);
    Some(match points.iter().find(|point| point.median < baseline) {
        Some(point) => format!("{}, at {} times its speed", point.cores, speed(point)),
        None => {
            let best = points.iter().min_by(|one, other| one.median.total_cmp(&other.median))?;
            format!(
                "more than the {} tried; the best reached {} times its speed",
                points.last()?.cores,
                speed(best)
            )
        }
    })
}
