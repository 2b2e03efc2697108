//! Which parameters to move together, so that few gradients give a whole Hessian.

/// Parameters moved together, each with the rows of the Hessian that it alone then changes.
pub(super) type Probe = Vec<(usize, Vec<usize>)>;

/// Two parameters meet if a part has both. Those that are `skipped` are never moved.
pub(super) fn plan_probes(n: usize, parts: &[Vec<usize>], skipped: &[usize]) -> Vec<Probe> {
    let mut neighbours: Vec<Vec<usize>> = (0..n).map(|j| vec![j]).collect();
    for part in parts {
        part.iter().for_each(|&j| neighbours[j].extend(part));
    }
    for rows in &mut neighbours {
        rows.sort_unstable();
        rows.dedup();
    }
    // Shared parameters go first: symmetry then gives their rows, which frees the others.
    let mut waiting: Vec<usize> = (0..n).filter(|j| !skipped.contains(j)).collect();
    waiting.sort_by_key(|&j| std::cmp::Reverse(neighbours[j].len()));
    let (mut probes, mut known) = (Vec::new(), vec![false; n]);
    while !waiting.is_empty() {
        let (mut probe, mut claimed) = (Probe::new(), vec![false; n]);
        waiting.retain(|&j| {
            let rows = || neighbours[j].iter().copied().filter(|&i| !known[i]);
            let clashes = rows().any(|i| claimed[i]);
            if !clashes {
                rows().for_each(|i| claimed[i] = true);
                probe.push((j, rows().collect()));
            }
            clashes
        });
        probe.iter().for_each(|(j, _)| known[*j] = true);
        probes.push(probe);
    }
    probes
}

#[cfg(test)]
mod tests {
    use super::plan_probes;

    #[test]
    fn independent_parts_share_probes() {
        let parts: Vec<_> = (0..10).map(|k| vec![0, 1 + 2 * k, 2 + 2 * k]).collect();
        let probes = plan_probes(21, &parts, &[]);
        assert_eq!(probes.len(), 3);
        let entries: usize = probes.iter().flatten().map(|(_, rows)| rows.len()).sum();
        assert_eq!(entries, 21 + 10 * 3);
    }

    #[test]
    fn skipped_parameters_are_rows_of_the_others() {
        let probes = plan_probes(5, &[(0..5).collect()], &[1, 2, 4]);
        assert_eq!(
            probes,
            [[(0, vec![0, 1, 2, 3, 4])], [(3, vec![1, 2, 3, 4])]]
        );
    }
}
