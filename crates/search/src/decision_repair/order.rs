//! The variable with the smallest key, at a cost that follows how many keys changed.

use csp_core::VarId;

/// The key of a variable that needs no decision.
const CLOSED: u32 = u32::MAX;

/// A tournament between the variables, whose keys are only refreshed when the winner is asked for.
pub(super) struct Order {
    /// A key and an index in each word, so that one comparison breaks ties too. The leaves are the
    /// second half, and node `i` holds the smaller of `2i` and `2i + 1`.
    nodes: Vec<u64>,
    stale: Vec<VarId>,
    is_stale: Vec<bool>,
}

impl Order {
    /// Every key starts stale.
    pub fn new(count: usize) -> Self {
        Self {
            nodes: vec![u64::MAX; 2 * count.max(1)],
            stale: (0..count).map(VarId::new).collect(),
            is_stale: vec![true; count],
        }
    }

    /// Notes that the key of `id` may have changed.
    #[inline]
    pub fn touch(&mut self, id: VarId) {
        if !std::mem::replace(&mut self.is_stale[id.index()], true) {
            self.stale.push(id);
        }
    }

    /// The first variable with the smallest `key`, which must not be negative.
    pub fn first(&mut self, key: impl Fn(VarId) -> Option<f32>) -> Option<VarId> {
        for id in self.stale.drain(..) {
            self.is_stale[id.index()] = false;
            // Floats that are not negative are ordered like their bits.
            let mut entry =
                u64::from(key(id).map_or(CLOSED, f32::to_bits)) << 32 | id.index() as u64;
            let mut node = self.is_stale.len() + id.index();
            while std::mem::replace(&mut self.nodes[node], entry) != entry && node > 1 {
                entry = entry.min(self.nodes[node ^ 1]);
                node /= 2;
            }
        }
        let winner = self.nodes[1];
        ((winner >> 32) as u32 != CLOSED).then(|| VarId::new(winner as u32 as usize))
    }
}
