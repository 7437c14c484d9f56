//! What is written reads back as the same network.

use csp_core::generate::{self, JobShop};
use csp_core::{Network, Relation};

#[test]
fn each_generated_family_reads_back() {
    let families = [
        generate::random(6, 4, 50.0, 5, 1),
        generate::random(3, 2, 100.0, 0, 1),
        generate::clustered(7, 3, 2, [100.0, 20.0], 9, 2),
        generate::latin_square(5, 40.0, 3),
        generate::latin_square(1, 0.0, 3),
        generate::colouring(6, 3, 50.0, 4),
        generate::colouring(2, 1, 0.0, 4),
        generate::queens(5),
        generate::queens(1),
        JobShop::random(3, 4, 9, 5).unwrap().network(None),
        JobShop::random(3, 4, 9, 5).unwrap().network(Some(40)),
        JobShop::random(1, 1, 1, 5).unwrap().network(None),
    ];
    let relations = |network: &Network| -> Vec<_> {
        network.constraints().iter().map(|each| each.relation.clone()).collect()
    };
    for network in families.map(Result::unwrap) {
        let read = formats::parse_model(&formats::write_model(&network).unwrap()).unwrap();
        assert_eq!(read.variables(), network.variables());
        assert_eq!(read.objectives(), network.objectives());
        assert_eq!(relations(&read), relations(&network));
    }
}

#[test]
fn a_network_is_written_whole_or_not_at_all() {
    let mut network = generate::queens(4).unwrap();
    network.post(Relation::member(network.variable_ids().next().unwrap(), 0..=1)).unwrap();
    assert_eq!(formats::write_model(&network), None);
}
