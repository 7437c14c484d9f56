//! A list for each of many small keys.

/// Lists by index. The table grows on demand, so keys without entries at the end cost nothing.
#[derive(Debug)]
pub(crate) struct Lists<T>(Vec<Vec<T>>);

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Lists<T> {
    #[inline]
    pub fn get(&self, key: usize) -> &[T] {
        self.0.get(key).map_or(&[], Vec::as_slice)
    }

    #[inline]
    pub fn get_mut(&mut self, key: usize) -> &mut Vec<T> {
        if self.0.len() <= key {
            self.0.resize_with(key + 1, Vec::new);
        }
        &mut self.0[key]
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Vec<T>> {
        self.0.iter_mut()
    }
}
