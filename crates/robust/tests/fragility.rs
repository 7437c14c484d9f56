//! The ranking and the simulation against the forecast that they wrap.

use csp_core::{Limits, Network};
use robust::fragility::{Error, Fragility, Options, Removals};

fn sampling(network: &Network, samples: u64) -> Fragility<'_> {
    let mut options = Options::default();
    options.samples = samples;
    Fragility::new(network, options).unwrap()
}

#[test]
fn the_simulation_tends_to_the_exact_figures() {
    for seed in 0..10 {
        let network = testkit::binary(seed, 6, 4, 0.5, 0.35);
        let removals = network.variable_ids().zip([2, 0, 1, 3]).collect();
        let losses = sampling(&network, 4000).losses(&removals).unwrap();
        for (_, risk, sampled) in losses.variables.iter().flat_map(|variable| &variable.values) {
            let sampled = sampled.unwrap();
            // Five standard errors.
            assert!((sampled.one_round - risk.exact).abs() < 0.04, "seed {seed}");
            assert!(sampled.one_round <= sampled.propagated, "seed {seed}");
        }
        let parts: f64 = losses.variables.iter().map(|it| it.sampled.unwrap().propagated).sum();
        assert!((losses.simulated.unwrap().loss.propagated - parts).abs() < 1e-9);
    }
}

#[test]
fn a_rank_is_what_one_removal_adds() {
    for seed in 0..30 {
        let network = testkit::binary(seed, 6, 4, 0.5, 0.45);
        let fragility = sampling(&network, 0);
        let (ranking, anyway) =
            (fragility.ranking().unwrap(), fragility.losses(&Removals::new()).unwrap().total);
        assert!(ranking.is_sorted_by(|a, b| a.damage.estimate + 1e-9 >= b.damage.estimate));
        for rank in ranking {
            let total = fragility.losses(&[(rank.variable, 1)].into()).unwrap().total;
            assert!((total.exact - anyway.exact - rank.damage.exact).abs() < 1e-9);
            assert!((total.estimate - anyway.estimate - rank.damage.estimate).abs() < 1e-9);
            assert_eq!(rank.margin == Some(1), rank.damage.estimate > 0.0, "seed {seed}");
        }
    }
}

#[test]
fn losing_a_whole_domain_wipes_out_and_more_is_refused() {
    let mut network = Network::new();
    let x = network.array("x", &[2], 0..=2);
    network.post(x[0].differs_from(x[1])).unwrap();
    let losses = |count| sampling(&network, 10).losses(&[(x[0], count)].into());
    let simulated = [2, 3].map(|count| losses(count).unwrap().simulated.unwrap());
    assert_eq!(simulated.map(|it| (it.loss.propagated, it.wipe_outs)), [(1.0, 0.0), (6.0, 1.0)]);
    assert_eq!(losses(4).unwrap_err().to_string(), "`x[0]` cannot lose 4 values, as it has only 3");

    let mut options = Options::default();
    options.limits = Limits::within(std::time::Duration::ZERO);
    assert_eq!(Fragility::new(&network, options).err(), Some(Error::Limit));
}
