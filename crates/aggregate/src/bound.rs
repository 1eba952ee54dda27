/// Algorithm 3: how many of the producers with these k's one stream could collect by wandering without limit, if it
/// takes them on one at a time.
///
/// It assumes that every producer has a router and that the routers are strongly connected. Pools can pass it,
/// because they take on a whole group at once.
///
/// ```
/// assert_eq!(lamqtt_aggregate::upper_bound(vec![3, 1, 2, 5]), 3);
/// assert_eq!(lamqtt_aggregate::upper_bound(vec![2, 2]), 0);
/// ```
pub fn upper_bound(mut requirements: Vec<u32>) -> usize {
    requirements.sort_unstable();
    requirements.into_iter().zip(1..).take_while(|(k, size)| k <= size).count()
}
