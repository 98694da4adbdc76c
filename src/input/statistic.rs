//! Recognises, by its label, a row that holds a statistic of other rows, such as their mean or total.
//!
//! Such a row must not be read as one more position or surface.

use std::collections::HashMap;
use std::sync::LazyLock;

use super::names::name_key;

/// The statistic that a row holds. If a label names several, the one listed last here applies.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Statistic {
    Total,
    Mean,
    /// A spread, an extreme, a median or a count. It is last so that `SD of the mean` is not a mean.
    Other,
}

/// Words that mark a statistic wherever they stand in a label.
const CERTAIN_WORDS: [(Statistic, &str); 2] = [
    (
        Statistic::Mean,
        "average averages averaged avg avrg mean means mittelwert mittelwerte raummittel raummittelwert \
         durchschnitt gemittelt moyenne promedio média gemiddelde gennemsnit gjennomsnitt middelværdi \
         medelvärde genomsnitt keskiarvo średnia průměr átlag ortalama среднее 平均 平均值 平均値 평균",
    ),
    (
        Statistic::Other,
        "stdev stddev stdv deviation variance median minimum maximum uncertainty confidence percentile \
         standardabweichung stabw stdabw varianz écart ecart médiane desviación deviazione mediana desvio \
         standaardafwijking standaarddeviatie standardafvigelse standardavvik standardavvikelse \
         spredning keskihajonta odchylenie отклонение 标准差 標準偏差",
    ),
];
/// Words that may also be part of a name, as in `Max's desk`. They mark a statistic only if every
/// other word of the label is in one of these three lists.
const LIKELY_WORDS: [(Statistic, &str); 3] = [
    (
        Statistic::Total,
        "total totals subtotal grandtotal sum summe gesamt totaal totale totalt somme suma",
    ),
    (
        Statistic::Mean,
        "ave ø ⌀ ∅ μ x̄ mw mittel moy media medio gem middel medel snitt overall all",
    ),
    (
        Statistic::Other,
        "sd std dev σ min max range spread sem ci ci95 cv var count ±",
    ),
];
/// Words that say what a statistic is of. The only numbers are confidence levels, since a label such
/// as `SD 2` is more likely to name a position.
const QUALIFIERS: &str = "room of the grand sub st standard spatial value values position positions \
                       receiver receivers absorption area objects surfaces rt t edt t20 t30 t60 rt60 90 95";

/// Which of the three lists a word is in.
#[derive(Clone, Copy)]
enum WordRole {
    Certain(Statistic),
    Likely(Statistic),
    Qualifier,
}

static WORD_ROLES: LazyLock<HashMap<&str, WordRole>> = LazyLock::new(|| {
    let certain = CERTAIN_WORDS.map(|(statistic, words)| (WordRole::Certain(statistic), words));
    let likely = LIKELY_WORDS.map(|(statistic, words)| (WordRole::Likely(statistic), words));
    let lists = certain
        .into_iter()
        .chain(likely)
        .chain([(WordRole::Qualifier, QUALIFIERS)]);
    lists
        .flat_map(|(role, words)| words.split(' ').map(move |word| (word, role)))
        .collect()
});

/// The statistic that a label such as `Average`, `Std. dev.` or `Mittelwert R1-R6` names.
pub(crate) fn statistic(label: &str) -> Option<Statistic> {
    let key = name_key(label).replace("s.d.", "sd");
    let words = key.split(|c: char| c.is_whitespace() || c.is_ascii_punctuation());
    let (mut named, mut is_certain, mut has_other_words) = (None, false, false);
    for word in words.filter(|word| !word.is_empty()) {
        match WORD_ROLES.get(word) {
            Some(&WordRole::Certain(statistic)) => {
                (named, is_certain) = (named.max(Some(statistic)), true)
            }
            Some(&WordRole::Likely(statistic)) => named = named.max(Some(statistic)),
            Some(WordRole::Qualifier) => {}
            None => has_other_words = true,
        }
    }
    named.filter(|_| is_certain || !has_other_words)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn statistics_are_known_by_name_and_positions_are_not_taken_for_them() {
        for (expected, labels) in [
            (
                Some(Statistic::Mean),
                &[
                    "Average",
                    "Avg.",
                    "Room mean",
                    "Mittelwert R1-R6",
                    "Ø",
                    "Moyenne",
                    "平均",
                ][..],
            ),
            (
                Some(Statistic::Other),
                &[
                    "SD",
                    "Std. dev.",
                    "σ",
                    "Max",
                    "Écart-type",
                    "SD of the mean",
                    "CI 95 %",
                ],
            ),
            (
                Some(Statistic::Total),
                &["Total", "Grand total", "Summe", "Total absorption"],
            ),
            (
                None,
                &[
                    "R1",
                    "",
                    "SD 2",
                    "Max's desk",
                    "media corner",
                    "Mitte",
                    "Total Acoustics panel",
                ],
            ),
        ] {
            for label in labels {
                assert_eq!(statistic(label), expected, "{label}");
            }
        }
    }
}
