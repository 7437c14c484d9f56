//! Many measurements as one point with an error bar.

/// A value, and the ends of its error bar.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Summary {
    pub value: f64,
    pub low: f64,
    pub high: f64,
}

impl Summary {
    /// The median, between the quartiles; `None` without samples.
    pub fn median(samples: impl IntoIterator<Item = f64>) -> Option<Self> {
        let mut sorted: Vec<_> = samples.into_iter().collect();
        sorted.sort_by(f64::total_cmp);
        let last = sorted.len().checked_sub(1)? as f64;
        let [low, value, high] = [0.25, 0.5, 0.75].map(|share| {
            let place = share * last;
            let (below, above) = (sorted[place as usize], sorted[place.ceil() as usize]);
            below + (above - below) * place.fract()
        });
        Some(Self { value, low, high })
    }

    /// The mean, give or take its standard error; `None` without samples.
    pub fn mean(samples: impl IntoIterator<Item = f64>) -> Option<Self> {
        let samples: Vec<_> = samples.into_iter().collect();
        let count = (!samples.is_empty()).then_some(samples.len() as f64)?;
        let value = samples.iter().sum::<f64>() / count;
        let squares: f64 = samples.iter().map(|sample| (sample - value).powi(2)).sum();
        let error = (squares / (count - 1.0).max(1.0) / count).sqrt();
        Some(Self { value, low: value - error, high: value + error })
    }
}

/// `None` without samples.
pub fn geometric_mean(samples: impl IntoIterator<Item = f64>) -> Option<f64> {
    Summary::mean(samples.into_iter().map(f64::ln)).map(|mean| mean.value.exp())
}

impl From<f64> for Summary {
    fn from(value: f64) -> Self {
        Self { value, low: value, high: value }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn summaries_match_their_definitions() {
        let summary = |value, low, high| Some(Summary { value, low, high });
        assert_eq!(Summary::median([4.0, 1.0, 3.0, 2.0]), summary(2.5, 1.75, 3.25));
        assert_eq!(Summary::mean([1.0, 3.0]), summary(2.0, 1.0, 3.0));
        assert_eq!((Summary::median([]), Summary::mean([])), (None, None));
    }
}
