"""Columns of text: one spelling for each level."""

import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pathscope.errors import listing, quote
from pathscope.files.cells import SPACES

_GENOTYPE = re.compile(r"(([a-z])[/|]?\2)+", re.IGNORECASE)
_UNTIDY = r"[^\x21-\x7e ]|  "
_NARROW = {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # from full-width forms
_MOST_LEVELS = 2_000


@dataclass
class Speller:
    """Tidies columns one at a time, and remembers what it did."""

    keep_case: bool
    merged: dict[str, tuple[str, str]] = field(default_factory=dict)
    kept: dict[str, tuple[str, str]] = field(default_factory=dict)

    def tidy(self, name: str, text: pa.Array) -> pa.Array:
        encoded = pc.dictionary_encode(text)
        distinct = encoded.dictionary
        is_free = len(distinct) > _MOST_LEVELS  # labels of rows, or free text
        if is_free and not pc.any(pc.match_substring_regex(distinct, _UNTIDY)).as_py():
            return text
        words = distinct.to_pylist()
        spellings = [_tidy(word) for word in words]
        may_merge = not (is_free or self.keep_case)
        if may_merge and len(set(map(_fold, spellings))) < len(set(spellings)):
            counts = np.bincount(encoded.indices.drop_null().to_numpy())
            spellings = self._one_case(name, spellings, counts)
        if spellings == words:
            return text
        return pa.array(spellings, text.type).take(encoded.indices)

    def notices(self) -> list[str]:
        notices = []
        if self.merged:
            rare, common = next(iter(self.merged.values()))
            notices.append(
                f"Levels of {listing(self.merged)} that differ only in letter case or a full stop "
                f"were merged, such as {quote(rare)} into {quote(common)}. "
                "Keep letter case to tell them apart."
            )
        if self.kept:
            notices.append(
                f"In {listing(self.kept)} letter case seems to matter, so values such as "
                f"{listing(next(iter(self.kept.values())))} were kept apart."
            )
        return notices

    def _one_case(self, name: str, spellings: list[str], counts: np.ndarray) -> list[str]:
        uses: dict[str, dict[str, int]] = defaultdict(lambda: defaultdict(int))
        for spelling, times in zip(spellings, counts.tolist(), strict=True):
            uses[_fold(spelling)][spelling] += times
        ranked = {
            folded: sorted(forms, key=lambda form: (-forms[form], not form.isascii(), form))
            for folded, forms in uses.items()
        }
        common, rare = next(forms for forms in ranked.values() if len(forms) > 1)[:2]
        is_genotype = all(map(_GENOTYPE.fullmatch, spellings)) or any(
            _GENOTYPE.fullmatch(word) and not (word.isupper() or word.islower())
            for word in spellings
        )
        is_allele = len(uses) == 1 and len(common) == 1
        labels_rows = len(spellings) == counts.sum() > 5
        if is_genotype or is_allele or labels_rows:
            self.kept[name] = common, rare
            return spellings
        self.merged[name] = rare, common
        return [ranked[_fold(spelling)][0] for spelling in spellings]


def _tidy(word: str) -> str:
    return unicodedata.normalize("NFC", " ".join(word.strip(SPACES).split()))


def _fold(word: str) -> str:
    if not any(map(str.isalpha, word)):
        return word
    return word.translate(_NARROW).casefold().removesuffix(".")
