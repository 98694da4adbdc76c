//! Groups, joins and aggregates the rows of tables. This is the only file that calls polars.
//!
//! Three things shape it:
//!
//! - polars is compiled without optimisation, to keep the build short. So it is given one integer
//!   for each row, which [`RowKeys`] makes from the key columns, and it returns row indices.
//! - polars' generic functions are compiled as a part of this crate, and `DataFrame::join` alone
//!   takes over half a minute. So a join is one grouping of the rows of both tables, for which
//!   polars has a compiled function.
//! - polars must not be called from a rayon job: see [`on_plain_thread`].
//!
//! Groups are in the order of their keys, and a group's rows in the order of their table, so no
//! result depends on hashing or on the number of threads.

use std::collections::BTreeMap;
use std::thread;

use polars::prelude::{ChunkAgg, Float64Chunked, IntoSeries, PolarsResult, UInt64Chunked};

use crate::problem::{Error, Problem};

/// One integer for each row of a table, which sorts and compares as the row's key columns do.
#[derive(Debug, Clone)]
pub(crate) struct RowKeys {
    keys: Vec<u64>,
    /// Every key is below this.
    bound: u64,
}

impl RowKeys {
    /// The keys of one column. An empty cell or a `None` is a value like any other.
    pub(crate) fn by<T: Ord + Clone>(column: impl Iterator<Item = T>) -> Self {
        // The values are numbered in the order in which they first appear, and then renumbered in
        // sorted order. Equal values mostly come in runs, which need only one look-up.
        let mut numbers = BTreeMap::new();
        let mut previous: Option<(T, u64)> = None;
        let number_of = |value: T| match &previous {
            Some((same, number)) if *same == value => *number,
            _ => {
                let unused = numbers.len() as u64;
                let number = *numbers.entry(value.clone()).or_insert(unused);
                previous = Some((value, number));
                number
            }
        };
        let mut keys: Vec<u64> = column.map(number_of).collect();
        let mut sorted_position = vec![0; numbers.len()];
        for (position, &number) in (0..).zip(numbers.values()) {
            sorted_position[number as usize] = position;
        }
        for key in &mut keys {
            *key = sorted_position[*key as usize];
        }
        let bound = numbers.len() as u64;
        Self { keys, bound }
    }

    /// These keys with one more column, which is less significant than the earlier ones.
    pub(crate) fn then_by<T: Ord + Clone>(&self, column: impl Iterator<Item = T>) -> Self {
        self.followed_by(Self::by(column))
    }

    fn followed_by(&self, mut minor: Self) -> Self {
        assert_eq!(self.keys.len(), minor.keys.len());
        let Some(bound) = self.bound.checked_mul(minor.bound) else {
            // Renumbering leaves no more possible keys than rows, so the product then fits.
            return Self::by(self.keys.iter()).followed_by(minor);
        };
        for (key, major) in minor.keys.iter_mut().zip(&self.keys) {
            *key += major * minor.bound;
        }
        Self { bound, ..minor }
    }

    /// Groups the rows that have equal keys.
    pub(crate) fn group(self) -> Result<RowGroups, Error> {
        on_plain_thread(|| {
            let column = UInt64Chunked::from_vec("key".into(), self.keys);
            let (multithreaded, in_order_of_first_row) = (false, true);
            let series = column.clone().into_series();
            let groups = series.group_tuples(multithreaded, in_order_of_first_row)?;
            let (groups, keys) = (groups.into_idx(), column.cont_slice()?);
            let mut sorted: Vec<&[u32]> = groups.all().iter().map(|rows| &rows[..]).collect();
            sorted.sort_by_cached_key(|rows| keys[rows[0] as usize]);
            let ends = sorted.iter().scan(0, |end, rows| {
                *end += rows.len();
                Some(*end)
            });
            Ok(RowGroups {
                bounds: [0].into_iter().chain(ends).collect(),
                rows: sorted.concat(),
            })
        })
    }

    /// The full outer join of two tables. The keys must be those of the left table's
    /// `left_row_count` rows, followed by those of the right table's.
    pub(crate) fn join(self, left_row_count: usize) -> Result<JoinedRows, Error> {
        Ok(JoinedRows {
            groups: self.group()?,
            left_row_count,
        })
    }
}

/// The row indices of a table, grouped by key. No group is empty.
pub(crate) struct RowGroups {
    /// The rows of all groups, one group after another.
    rows: Vec<u32>,
    /// Where each group starts in `rows`, and lastly where the last one ends.
    bounds: Vec<usize>,
}

impl RowGroups {
    fn slices(&self) -> impl Iterator<Item = &[u32]> {
        self.bounds.windows(2).map(|at| &self.rows[at[0]..at[1]])
    }

    /// The row indices of each group.
    pub(crate) fn iter(&self) -> impl Iterator<Item = impl Iterator<Item = usize>> {
        self.slices().map(|rows| indices(rows, 0))
    }

    /// Reduces each group to one result.
    pub(crate) fn aggregate<T: Send>(
        &self,
        of_group: impl Fn(RowGroup) -> T + Sync,
    ) -> Result<Vec<T>, Error> {
        on_plain_thread(|| Ok(self.slices().map(RowGroup).map(&of_group).collect()))
    }
}

/// The rows of one group. Only [`RowGroups::aggregate`] gives one, so it is used on a plain thread.
#[derive(Clone, Copy)]
pub(crate) struct RowGroup<'a>(&'a [u32]);

impl RowGroup<'_> {
    pub(crate) fn first_row(self) -> usize {
        self.0[0] as usize
    }

    pub(crate) fn rows(self) -> impl Iterator<Item = usize> {
        indices(self.0, 0)
    }

    /// The sum of the values that the rows have, which is zero if none has one.
    pub(crate) fn sum(self, value_of_row: impl Fn(usize) -> Option<f64>) -> f64 {
        let column = self.column(value_of_row);
        column.and_then(|column| column.sum()).unwrap_or(0.0)
    }

    /// The largest value, or `None` if no row has one.
    pub(crate) fn max(self, value_of_row: impl Fn(usize) -> Option<f64>) -> Option<f64> {
        ChunkAgg::max(&self.column(value_of_row)?)
    }

    fn column(self, value_of_row: impl Fn(usize) -> Option<f64>) -> Option<Float64Chunked> {
        let mut values = Vec::with_capacity(self.0.len());
        values.extend(self.rows().filter_map(value_of_row));
        (!values.is_empty()).then(|| Float64Chunked::from_vec("value".into(), values))
    }
}

/// The rows of two tables, matched by key.
pub(crate) struct JoinedRows {
    groups: RowGroups,
    left_row_count: usize,
}

impl JoinedRows {
    /// For each key, the indices of its rows in the left table and in the right table. Either may
    /// have none, one or several.
    pub(crate) fn iter(
        &self,
    ) -> impl Iterator<
        Item = (
            impl Iterator<Item = usize> + Clone,
            impl Iterator<Item = usize> + Clone,
        ),
    > {
        self.groups.slices().map(|rows| {
            let split = rows.partition_point(|&row| (row as usize) < self.left_row_count);
            let (left, right) = rows.split_at(split);
            (indices(left, 0), indices(right, self.left_row_count))
        })
    }
}

/// The rows as indices into a table that starts at `first_row`.
fn indices(rows: &[u32], first_row: usize) -> impl Iterator<Item = usize> + Clone {
    rows.iter().map(move |&row| row as usize - first_row)
}

/// Runs work that calls polars on a new thread, which belongs to no rayon pool.
///
/// polars has a thread pool of its own. While a rayon worker waits for that pool, it runs its own
/// pending jobs, each on top of the last, until its stack overflows. The caller may be such a
/// worker, but waiting for a plain thread merely blocks it.
fn on_plain_thread<T: Send>(work: impl FnOnce() -> PolarsResult<T> + Send) -> Result<T, Error> {
    let result = thread::scope(|scope| {
        let thread = thread::Builder::new().spawn_scoped(scope, work);
        let result = thread.map_err(|error| error.to_string())?.join();
        let result = result.map_err(|_| "its thread stopped")?;
        result.map_err(|error| error.to_string())
    });
    result.map_err(|cause| {
        let message = format!("grouping the rows of a table failed ({cause}); please report this");
        Problem::error(message).into()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn groups(keys: RowKeys) -> Vec<Vec<usize>> {
        keys.group().unwrap().iter().map(Vec::from_iter).collect()
    }

    #[test]
    fn groups_are_in_key_order_and_a_missing_value_is_a_key() {
        let keys = RowKeys::by(["b", "a", "b", "a", "a"].iter());
        let keys = keys.then_by([Some(1), Some(2), Some(1), None, None].iter());
        assert_eq!(groups(keys), [vec![3, 4], vec![1], vec![0, 2]]);
        assert!(groups(RowKeys::by(0..0)).is_empty());
    }

    #[test]
    fn keys_keep_their_order_when_the_columns_allow_more_than_64_bits() {
        let descending = || (0..1000).rev();
        let keys = (0..9).fold(RowKeys::by(descending()), |keys, _| keys.then_by(0..1000));
        assert_eq!(groups(keys).concat(), Vec::from_iter(descending()));
    }

    #[test]
    fn a_join_keeps_repeated_and_unmatched_rows() {
        let (left, right) = (["x", "y", "x"], ["z", "x"]);
        let keys = RowKeys::by(left.iter().chain(&right));
        let joined = keys.join(left.len()).unwrap();
        let pairs = joined.iter().map(|(l, r)| (l.collect(), r.collect()));
        let pairs: Vec<(Vec<_>, Vec<_>)> = pairs.collect();
        assert_eq!(
            pairs,
            [(vec![0, 2], vec![1]), (vec![1], vec![]), (vec![], vec![0])]
        );
    }

    #[test]
    fn aggregates_skip_rows_that_have_no_value() {
        let groups = RowKeys::by([1, 2, 1, 1].iter()).group().unwrap();
        let value = |row: usize| [Some(3.0), None, None, Some(-1.0)][row];
        let results = groups.aggregate(|group| (group.sum(value), group.max(value)));
        assert_eq!(results.unwrap(), [(2.0, Some(3.0)), (0.0, None)]);
    }
}
