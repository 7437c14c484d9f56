//! A schedule drawn over time, with a row for each machine or resource.

use replan::model::{Assignment, Expr, Relation, Span, Value};

use super::values::Values;
use crate::picture::{Colour, LINE, MARGIN, PALE_COLOURS, Picture, width_of};

const MAX_ROWS: usize = 60;
const WIDTH: f64 = 960.0;
/// Each lane has room under its bars for where they were.
const LANE: f64 = 28.0;
const TICKS: f64 = 12.0;

struct Bar<'a> {
    name: &'a str,
    /// They are equal for a task that has left this resource.
    times: [f64; 2],
    /// Its times in the old plan, if they were others. They are equal if it was not here.
    old: Option<[f64; 2]>,
}

/// A task, and how much of its resource it uses if that can vary.
type Use<'a> = (&'a Span, Option<&'a Expr>);

/// The tasks of each machine or resource in `relation`.
fn resources<'a>(relation: &'a Relation, out: &mut Vec<Vec<Use<'a>>>) {
    match relation {
        Relation::All(parts) => parts.iter().for_each(|part| resources(part, out)),
        Relation::NoOverlap { boxes, .. } if boxes.iter().all(|sides| sides.len() == 1) => {
            out.push(boxes.iter().flatten().map(|span| (span, None)).collect());
        }
        Relation::Cumulative { tasks, .. } => {
            out.push(tasks.iter().map(|task| (&task.span, Some(&task.height))).collect())
        }
        _ => {}
    }
}

/// There are none if the task takes no time or none of the resource.
fn times((span, height): Use<'_>, values: &Assignment) -> Option<[f64; 2]> {
    let value = |expr: &Expr| expr.value(values).ok().flatten();
    let (start, length) = (value(&span.origin)?, value(&span.length)?);
    let is_there = length > 0 && height.is_none_or(|height| value(height) != Some(0));
    is_there.then_some([start as f64, start as f64 + length as f64])
}

fn rows<'a>(values: &Values<'a>) -> Vec<(&'a str, Vec<Bar<'a>>)> {
    let (network, mut before, mut rows) = (values.network, values.assignment.clone(), Vec::new());
    values.old.iter().for_each(|(&x, &(old, _))| before[x] = old);
    let bar = |task: Use<'_>| {
        let name = match task.0.origin {
            Expr::Var(x) if !network[x].is_introduced => network[x].name.as_str(),
            _ => "",
        };
        let [new, old] = [values.assignment, &before].map(|values| times(task, values));
        let nothing = [new.or(old)?[0]; 2];
        Some(Bar {
            name,
            times: new.unwrap_or(nothing),
            old: (old != new).then(|| old.unwrap_or(nothing)),
        })
    };
    for constraint in network.constraints() {
        let mut found = Vec::new();
        resources(&constraint.relation, &mut found);
        for spans in found {
            let mut bars: Vec<_> = spans.into_iter().filter_map(bar).collect();
            bars.sort_by(|a, b| a.times[0].total_cmp(&b.times[0]));
            rows.extend((!bars.is_empty()).then_some((constraint.id.as_str(), bars)));
        }
    }
    rows
}

/// The roundest distance that gives no more than [`TICKS`] ticks over `length`.
fn tick_step(length: f64) -> f64 {
    let decade = 10f64.powf((length / TICKS).max(1.0).log10().floor());
    let mut steps = [1.0, 2.0, 5.0].into_iter().map(|factor| factor * decade);
    steps.find(|step| step * TICKS >= length).unwrap_or(10.0 * decade)
}

/// `None` if the model is no schedule, or if the chart would miss every change.
pub fn draw(values: &Values<'_>, title: &str) -> Option<Picture> {
    let mut rows = rows(values);
    let has_moved = |bars: &[Bar<'_>]| bars.iter().any(|bar| bar.old.is_some());
    if rows.is_empty() || !values.old.is_empty() && !rows.iter().any(|(_, bars)| has_moved(bars)) {
        return None;
    }
    let height = rows.len();
    if height > MAX_ROWS {
        rows.sort_by_key(|(_, bars)| !has_moved(bars));
        rows.truncate(MAX_ROWS);
    }
    let all =
        rows.iter().flat_map(|(_, bars)| bars).flat_map(|bar| [Some(bar.times), bar.old]).flatten();
    let [first, last] = all.fold([f64::MAX, f64::MIN], |[first, last], [start, end]| {
        [first.min(start), last.max(end)]
    });
    let left = MARGIN + 8.0 + rows.iter().map(|(id, _)| width_of(id)).fold(0.0, f64::max);
    let x = |time: f64| left + (time - first) / (last - first) * WIDTH;

    let (mut picture, mut y, mut jobs, mut moved) =
        (Picture::titled(title), 2.0 * LINE, Vec::new(), Vec::new());
    for (id, bars) in &rows {
        picture.line([[MARGIN, y], [left + WIDTH, y]], Colour::Pale(0));
        picture.text([MARGIN, y + LINE - 1.0], id);
        let mut lanes: Vec<f64> = Vec::new();
        for Bar { name, times: [start, end], old } in bars {
            let lane = lanes.iter().position(|free| free <= start).unwrap_or(lanes.len());
            lanes.resize(lanes.len().max(lane + 1), 0.0);
            lanes[lane] = *end;
            let top = y + 4.0 + lane as f64 * LANE;
            if let Some([from, to]) = old.filter(|[from, to]| from < to) {
                picture.rectangle(
                    [x(from), top + LINE + 1.0],
                    [(x(to) - x(from) - 1.0).max(1.0), 3.0],
                    Colour::Grey,
                );
            }
            if start == end {
                continue;
            }
            // Tasks whose names differ only in the last index are one job.
            let job = name
                .rfind(['[', ','])
                .filter(|&at| name[..at].contains('['))
                .map_or(*name, |at| &name[..at]);
            let known = jobs.iter().position(|&other| other == job);
            jobs.extend(known.is_none().then_some(job));
            let colour = Colour::Pale(1 + known.unwrap_or(jobs.len() - 1) % (PALE_COLOURS - 1));
            let width = (x(*end) - x(*start) - 1.0).max(1.0);
            picture.rectangle([x(*start), top], [width, LINE - 1.0], colour);
            let indices = name.find('[').map_or(*name, |at| &name[at..]);
            if let Some(label) =
                [*name, indices].into_iter().find(|label| width_of(label) + 4.0 <= width)
            {
                picture.text([x(*start) + 2.0, top + LINE - 6.0], label);
            }
            moved.extend(old.map(|_| [x(*start), top, width, LINE - 1.0]));
        }
        y += lanes.len() as f64 * LANE + 2.0;
    }
    picture.line([[left, y], [left + WIDTH, y]], Colour::Black);
    if let Some(now) = values.now {
        let (at, label) = (x((now as f64).clamp(first, last)), format!("now: {now}"));
        picture.mark_now([[at, 2.0 * LINE, 0.0, y - 2.0 * LINE]]);
        picture.text([at - width_of(&label) / 2.0, 2.0 * LINE - 3.0], &label);
    }
    let step = tick_step(last - first);
    let ticks = (0..=TICKS as u32).map(|tick| ((first / step).ceil() + f64::from(tick)) * step);
    for time in ticks.filter(|&time| time <= last) {
        let label = (time as Value).to_string();
        picture.line([[x(time), y], [x(time), y + 4.0]], Colour::Black);
        picture.text([x(time) - width_of(&label) / 2.0, y + LINE], &label);
    }
    y += 2.2 * LINE;
    if !moved.is_empty() {
        picture.legend(
            [left, y],
            [(Colour::Red, "changed"), (Colour::Grey, "where it was")].into_iter(),
        );
    }
    picture.highlight(moved);
    if height > MAX_ROWS {
        picture.text([left, y + LINE], &format!("and {} more rows", height - MAX_ROWS));
    }
    Some(picture)
}
