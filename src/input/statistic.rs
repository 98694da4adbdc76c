//! Tells by its label whether a row holds a statistic of other rows.

use std::collections::HashMap;
use std::sync::LazyLock;

use super::names::name_key;

/// What a row holds, if it is not one more item.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Statistic {
    Total,
    Mean,
    /// A spread, an extreme, a median or a count. It outranks `Mean`, as in `SD of the mean`.
    Other,
}

/// Words that mark a statistic wherever they stand in a label.
const SURE_WORDS: [(Statistic, &str); 2] = [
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
/// Words that may also be part of a name, and so count only among `FILLERS`.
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
/// Words that say what a statistic is of. Other numbers are not among them: `SD 2` is more likely a position.
const FILLERS: &str = "room of the grand sub st standard spatial value values position positions \
                       receiver receivers absorption area objects surfaces rt t edt t20 t30 t60 rt60 90 95";

/// What a word in a label says.
#[derive(Clone, Copy)]
enum Meaning {
    Sure(Statistic),
    Likely(Statistic),
    Filler,
}

static MEANINGS: LazyLock<HashMap<&str, Meaning>> = LazyLock::new(|| {
    let sure = SURE_WORDS.map(|(statistic, words)| (Meaning::Sure(statistic), words));
    let likely = LIKELY_WORDS.map(|(statistic, words)| (Meaning::Likely(statistic), words));
    let lists = sure
        .into_iter()
        .chain(likely)
        .chain([(Meaning::Filler, FILLERS)]);
    lists
        .flat_map(|(meaning, words)| words.split(' ').map(move |word| (word, meaning)))
        .collect()
});

/// The statistic that a label such as `Average`, `Std. dev.` or `Mittelwert R1-R6` names.
pub(crate) fn statistic(label: &str) -> Option<Statistic> {
    let key = name_key(label).replace("s.d.", "sd");
    let words = key.split(|c: char| c.is_whitespace() || c.is_ascii_punctuation());
    let (mut found, mut is_sure, mut has_other_words) = (None, false, false);
    for word in words.filter(|word| !word.is_empty()) {
        match MEANINGS.get(word) {
            Some(&Meaning::Sure(statistic)) => {
                (found, is_sure) = (found.max(Some(statistic)), true)
            }
            Some(&Meaning::Likely(statistic)) => found = found.max(Some(statistic)),
            Some(Meaning::Filler) => {}
            None => has_other_words = true,
        }
    }
    found.filter(|_| is_sure || !has_other_words)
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
