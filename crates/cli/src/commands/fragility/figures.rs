//! The figures of one chance or expected loss, under the same names everywhere.

use robust::fragility::{Risk, Sampled, Summary};
use serde::Serialize;

use crate::picture::{Bar, BarChart, Colour};

#[derive(Serialize)]
pub struct Figures {
    one_round_bound: f64,
    one_round_exact: f64,
    pub propagated_estimate: f64,
    #[serde(flatten)]
    sampled: Option<Simulated>,
    #[serde(flatten)]
    pub spread: Option<Spread>,
}

#[derive(Serialize)]
struct Simulated {
    one_round_sampled: f64,
    propagated_sampled: f64,
}

#[derive(Serialize)]
pub struct Spread {
    pub standard_error: f64,
    pub wipe_outs: f64,
}

impl Figures {
    pub fn new(risk: Risk, sampled: Option<Sampled>) -> Self {
        let sampled = sampled.map(|it| Simulated {
            one_round_sampled: it.one_round,
            propagated_sampled: it.propagated,
        });
        let Risk { bound, exact, estimate, .. } = risk;
        Self {
            one_round_bound: bound,
            one_round_exact: exact,
            propagated_estimate: estimate,
            sampled,
            spread: None,
        }
    }

    pub fn of_network(risk: Risk, summary: Option<Summary>) -> Self {
        let spread =
            summary.map(|it| Spread { standard_error: it.standard_error, wipe_outs: it.wipe_outs });
        Self { spread, ..Self::new(risk, summary.map(|it| it.loss)) }
    }

    pub fn is_zero(&self) -> bool {
        self.propagated_estimate == 0.0
            && self.sampled.as_ref().is_none_or(|it| it.propagated_sampled == 0.0)
    }

    /// The headings of [`Self::row`].
    pub fn header<'a>(&self, [first, second]: [&'a str; 2]) -> [&'a str; 7] {
        let sampled = |name| if self.sampled.is_some() { name } else { "" };
        let forecast = ["one-round bound", "one-round exact", "propagated estimate"];
        [
            first,
            second,
            forecast[0],
            forecast[1],
            forecast[2],
            sampled("one-round sampled"),
            sampled("propagated sampled"),
        ]
    }

    pub fn row(&self, [first, second]: [String; 2]) -> [String; 7] {
        let sampled = |figure: fn(&Simulated) -> f64| {
            self.sampled.as_ref().map(figure).map(decimal).unwrap_or_default()
        };
        [
            first,
            second,
            decimal(self.one_round_bound),
            decimal(self.one_round_exact),
            decimal(self.propagated_estimate),
            sampled(|it| it.one_round_sampled),
            sampled(|it| it.propagated_sampled),
        ]
    }
}

/// A small chance is not shown as none.
pub fn decimal(figure: f64) -> String {
    if figure > 0.0 && figure < 0.0005 { format!("{figure:.0e}") } else { format!("{figure:.3}") }
}

pub fn chart<'a>(title: &str, rows: impl Iterator<Item = (&'a str, &'a Figures)>) -> BarChart {
    let bar = |(name, figures): (&str, &Figures)| {
        let mut lengths = vec![
            (figures.one_round_exact, Colour::Blue),
            (figures.propagated_estimate, Colour::Orange),
        ];
        lengths.extend(figures.sampled.as_ref().map(|it| (it.propagated_sampled, Colour::Grey)));
        let note: Vec<_> = lengths.iter().map(|it| decimal(it.0)).collect();
        Bar { label: name.into(), lengths, note: note.join(" / ") }
    };
    BarChart {
        title: title.into(),
        measure: "Expected number of values that lose their support",
        legend: &[
            (Colour::Blue, "one round, exact"),
            (Colour::Orange, "propagated, estimate"),
            (Colour::Grey, "propagated, sampled"),
        ],
        bars: rows.map(bar).collect(),
    }
}
