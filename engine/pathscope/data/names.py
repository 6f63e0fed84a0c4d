"""What a column's name hints at. A hint is only ever a question or a suggestion to the user."""

import re
from functools import lru_cache


def _any_of(words: str) -> re.Pattern[str]:
    return re.compile(words.replace(" ", "|"))


OUTCOME = _any_of("y outcome response target status class label diagnosis case dv")
EXPOSURE = _any_of(
    "x exposure exposed treatment treated treat trt rx condition cond dose arm group"
)
WEIGHT = _any_of("wgt weights (sampling|sample|survey|design)(weight|wt) (p|f|a)weight ipw iptw")
STATUS = _any_of(
    "(vital|fu|surv|survival|death|event|os|pfs|dfs)?status (.*)event death died dead fustat delta "
    "relapse recur fail(ed|ure)?"
)
EVENT_FREE = _any_of(
    "(.*)(cnsr|cens|censor|censored|censoring|alive) living surv(ived|ivor|iving|ival)? noevent "
    "(event|disease|relapse|recurrence|progression)free"
)
NO = _any_of("0 no false none")
NO_EVENT = _any_of("alive living survived censored censor cens noevent eventfree")
ENTRY = _any_of("t?start(time|days?)? (time|age)?(at)?entry(time|age)? enter t0 time[01]")
IMPUTATION = _any_of("imp(utation)?(s|no|nr|num|number|id)? mim mj")
DURATION = _any_of(
    "(.*)time (time|days|weeks|months|years)(to.*)? duration surv(ival)?(days|months|years)? "
    "followup(days|months|years)? (os|pfs|dfs)(days|months|years)?"
)
FOLLOW_UP = _any_of("t?stop (fu|surv|survival|followup)time (os|pfs|dfs)(time|days|months|years)?")
TIME = _any_of("time t days? weeks? months? years? yr date visit wave period occasion session")
SUBJECT = _any_of(
    "(subject|subj|patient|participant|person|respondent|individual|child|student|family|household"
    "|litter|animal|mouse|rat|plot|school|class|classroom|site|cent(er|re)|hospital|clinic|village"
    "|firm|company|country|cluster)(id|no|nr|num|number|code)? pid"
)
SCHOOLING = _any_of("school class")  # which may also be years of it, or a grade
NOMINAL = _any_of(
    "(.*)(race|ethnicity|ethnic|region|birthplace|occupation|religion|marital|diagnosis|type|code"
    "|category) state country county site cent(er|re) clinic hospital batch plate arm group "
    "industry inst(itution)? district province city zip"
)
SERIAL = _any_of("seqn? pid obs case index serial nr no num number record (.+)(id|nr|no|number)")
SURVEY_WEIGHT = _any_of(
    r"(.*)(wgt|wght)\d* (sampling|sample|survey|design|final|person|household|hh|per|pop|rep)"
    r"(weight|wt)\d* weights (p|f|a)weight freq ipw iptw wt(mec|int|dr|sa|sb|sc|sh|ss|sog)\w+"
)
AGE = _any_of("age(at.*|in.*|years?|yrs?|months?|group|grp)? (.*)years")
COUNT = _any_of("(.*)(counts?|cases|deaths|events|visits|freq(uency)?) num(ber)?of(.*) n total")
TRANSFORMED = _any_of("log(10|2|of)(.*) (.*)(log(10|2)?|sq|squared)")
ARM = _any_of(
    "(.*)(treat(ment)?|trt|tx|rx|arm|group|grp|cond(ition)?|drug|therapy|intervention|exposure"
    "|genotype|strain|diet)"
)
GENOTYPE = _any_of("rs (.*)snps? geno(type)? chr(.*) (.*)(marker|locus|allele|variant)")
OCCASION = _any_of(
    "t w v y m d wk mo yr fu tp time days? weeks? months? years? hours? visit wave period occasion "
    "session round trial cycle lag pre post base(line)? followup before after"
)


def is_named(name: object, hint: re.Pattern[str]) -> bool:
    """Whether a name matches the hint, whatever its case and whatever separates its words."""
    return bool(hint.fullmatch(_squeezed(str(name))))


@lru_cache(maxsize=100_000)
def _squeezed(name: str) -> str:
    return re.sub(r"[\W_]+", "", name).casefold()
