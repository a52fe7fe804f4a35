"""What member files call their columns and values, in German, French, Italian and English."""

import re
from functools import lru_cache

from planspec.files.text import without_accents
from planspec.model import core_names as core

ID, BIRTH_DATE, AGE = "id", "birth_date", "age"
"""Columns that are no inputs."""
BIRTH_NAMES = (BIRTH_DATE, core.BIRTH_YEAR, AGE)
"""The columns that say how old a member is, the most exact first."""

_STATUTORY_BALANCE = (
    "bvg altersguthaben, altersguthaben bvg, bvg guthaben, guthaben bvg, bvg agh, agh bvg,"
    "avoir de vieillesse lpp, avoir lpp, avere di vecchiaia lpp"
)
MANDATORY_BALANCE = (
    "altersguthaben obligatorium, obligatorisches altersguthaben, avoir obligatoire, avere obbligatorio,"
    "avoir de vieillesse obligatoire, avere di vecchiaia obbligatorio, mandatory savings, mandatory balance"
)
"""The statutory part by another name. A near miss of one of these is usually the extra-mandatory part."""
HEADERS = {
    ID: "personalnummer, personal nr, pers nr, personal id, laufnummer, mitarbeiternummer,"
    "mitarbeiter nr, mitarbeiter id, ma nr, versichertennummer, versicherten nr, vers nr, mitgliednummer,"
    "mitgliedsnummer, mitglied nr, numéro personnel, no personnel, n personnel, numéro courant, matricule,"
    "numéro assuré, no assuré, n assuré, numéro employé, identifiant, numero personale, numero progressivo,"
    "matricola, numero assicurato, member id, member no, member number, employee id, employee no,"
    "employee number, person id, staff id, staff number, personnel number",
    BIRTH_DATE: "geburtsdatum, geb datum, geb dat, geburtstag, geburt, geboren, geb, date de naissance,"
    "naissance, né le, née le, data di nascita, nascita, nato il, date of birth, birthday, birth, dob,"
    "born",
    core.BIRTH_YEAR: "jahrgang, geburtsjahr, geburtsjahrgang, geb jahr, jg, année de naissance,"
    "anno di nascita, year of birth, yob",
    core.BIRTH_MONTH: "geburtsmonat, geb monat, mois de naissance, mese di nascita, month of birth",
    AGE: "alter, bvg alter, alter bvg, âge lpp, età, età lpp, bvg age",
    core.SEX: "geschlecht, geschl, sexe, genre, sesso, genere, gender, m w, m f, h f",
    core.SALARY: "jahreslohn, jahresgehalt, jahressalär, jahreseinkommen, jahresverdienst, lohn, gehalt,"
    "salär, bruttolohn, bruttojahreslohn, jahresbruttolohn, bruttogehalt, bruttojahresgehalt, salaire,"
    "salario, stipendio, rémunération, retribuzione, wage, wages, pay, bvg lpp annual basis",
    core.EMPLOYMENT: "beschäftigungsgrad, besch grad, bg, pensum, arbeitspensum, anstellungsgrad,"
    "stellenprozent, stellenprozente, taux d'activité, taux d'occupation, degré d'occupation,"
    "degré d'activité, taux d'emploi, grado di occupazione, grado di impiego, tasso di occupazione,"
    "grado di attività, employment level, level of employment, degree of employment, employment rate,"
    "activity rate, workload, fte, b grad, taux d'occ, taux d'act, grado occ",
    core.OPENING_BALANCE: "altersguthaben, agh, sparguthaben, sparkapital, alterskapital, vorsorgekapital,"
    "vorsorgeguthaben, guthaben, avoir de vieillesse, avoir d'épargne, capital épargne,"
    "capital de vieillesse, avoir, avere di vecchiaia, capitale di risparmio, avere di risparmio,"
    "retirement savings, savings, retirement assets, savings capital, account balance, balance,"
    "sparkonto, alterskonto, compte épargne, compte de vieillesse, conto di risparmio, savings account",
    core.OPENING_BVG_BALANCE: f"{_STATUTORY_BALANCE}, bvg anteil, anteil bvg, davon bvg, altersguthaben davon bvg,"
    "altersguthaben bvg anteil, part lpp, dont lpp, avoir de vieillesse dont lpp, di cui lpp, bvg balance,"
    "of which bvg",
    core.SALARY_GROWTH: "lohnwachstum, lohnentwicklung, croissance du salaire, évolution du salaire,"
    "crescita salariale, wage growth",
    core.RETIREMENT_AGE: "rücktrittsalter, pensionierungsalter, pensionsalter, rentenalter,"
    "âge de la retraite, età di pensionamento",
    core.EMPLOYER: "arbeitgeber, arbeitgeberin, firma, unternehmen, employeur, entreprise, datore di lavoro,"
    "azienda, company",
}
FULLER_BALANCE = (
    r"reglementarisch(e[sr]?)?|(gemass |nach )?reglement|regl|umhullend(es)?|gesamtes|totales|reglementaire"
    r"|selon reglement|enveloppant|regolamentare|(secondo )?regolamento|complessivo|regulatory|plan|full"
)
"""With one of these words, a balance is taken before its statutory part, and after a balance without them."""
FALLBACK_HEADERS = {
    ID: "nr, nummer, no, n, numéro, number, member, ahv nr, ahv nummer, sv nummer,"
    "sozialversicherungsnummer, no avs, n avs, nr avs, numéro avs, ahv number",
    core.SEX: "anrede, civilité",
    core.OPENING_BALANCE: _STATUTORY_BALANCE,
}
"""Taken only where no column has one of the usual headers."""

_EVENTS = {
    (
        core.BUY_IN,
        core.BUY_IN_DATE,
    ): "einkauf, einkaufssumme, einkaufsbetrag, freiwilliger einkauf, einkäufe, rachat,"
    "rachats, riscatto, acquisto, purchase, voluntary purchase",
    (
        core.WITHDRAWAL,
        core.WITHDRAWAL_DATE,
    ): "vorbezug, wef, wef vorbezug, vorbezug wef, wef bezug, vorbezüge,"
    "scheidungsauszahlung, versement anticipé, versement anticipé epl, retrait epl, retrait anticipé, epl,"
    "prelievo anticipato, prelievo ppa, prelievo anticipato ppa, early withdrawal, advance withdrawal,"
    "prelievo, home withdrawal, wef withdrawal, auszahlung scheidung, scheidungsbezug, vorbezug scheidung,"
    "versement divorce, retrait divorce, versamento divorzio, prelievo divorzio, divorce payout, divorce payment,"
    "divorce withdrawal",
    (
        core.REPAYMENT,
        core.REPAYMENT_DATE,
    ): "rückzahlung, wef rückzahlung, rückzahlung wef, rückzahlung vorbezug,"
    "remboursement, remboursement epl, rimborso, rimborso ppa",
}
EVENT_DATES = dict(_EVENTS.keys())
"""Without its date, an amount may well be an old one, which the balance already shows."""
PAST_AMOUNTS = {core.WITHDRAWAL: core.PAST_WITHDRAWALS, core.REPAYMENT: core.PAST_REPAYMENTS}
"""The inputs for such old amounts. An old buy-in has no further effect."""
DIVORCE = r"scheidung|divor"


def _dated(headers: str) -> str:
    forms = ("{0} datum", "{0}sdatum", "datum {0}", "{0} date", "date {0}", "data {0}")
    return ",".join(form.format(header.strip()) for header in headers.split(",") for form in forms)


_ENTRY = "eintritt, entrée, affiliation, entrata, affiliazione, entry, joining, versicherungsbeginn"
_HIRING = (
    f"{_dated('anstellung, engagement, embauche, assunzione, hire, hiring, employment start, start')},"
    "hired, date hired, angestellt seit, stellenantritt, firmeneintritt, eintritt firma, entrée en service"
)
HIRING = r"anstell|angestellt|antritt|firm|engagement|embauche|service|assunzione|hir(e|ing)|start"
"""The start of the job is taken for the entry only where no other column has that."""
_EXIT = "austritt, sortie, uscita, exit, leaving, versicherungsende"
NEW_HEADERS = {
    core.MEMBER_STATUS: "status, versichertenstatus, versicherungsstatus, personenstatus, kategorie, personenkategorie,"
    "versichertenart, versichertengruppe, typ, art, rentenart, leistungsart, bestand, destinatär, statut, état,"
    "catégorie, situation, type, type de rente, genre de rente, statut de l'assuré, type d'assuré, stato, statuto,"
    "categoria, tipo, tipo di rendita, genere di rendita, stato assicurato, category, member type, pension type,"
    "benefit type",
    core.PENSION_IN_PAYMENT: "rente, jahresrente, rentenbetrag, rentenhöhe, altersrente, invalidenrente, iv rente,"
    "ehegattenrente, partnerrente, kinderrente, waisenrente, rente de vieillesse, rente d'invalidité,"
    "rente de conjoint, rente d'enfant, rendita, rendita di vecchiaia, rendita d'invalidità, rendita per coniugi,"
    "pensione, pension, retirement pension, old age pension, witwenrente, witwerrente, hinterlassenenrente,"
    "rente de retraite, rente de veuve, rente de conjoint survivant, rente de survivant, rente d'orphelin, rente ai,"
    "rendita vedovile, rendita per superstiti, rendita per orfani, rendita per figli, disability pension,"
    "spouse pension, spouse's pension, widow's pension, survivor's pension, child pension, child's pension,"
    "orphan pension, orphan's pension",
    core.ENTRY_DATE: f"{_ENTRY}, {_dated(_ENTRY)}, eingetreten, versichert seit, versichert ab, assuré depuis,"
    "assicurato dal, joined, date joined, insured since," + _HIRING,
    core.EXIT_DATE: f"{_EXIT}, {_dated(_EXIT)}, ausgetreten, versichert bis, assuré jusqu'au, assicurato fino al,"
    "date left, insured until, termination date, date of termination, firmenaustritt, austritt firma,"
    "fin des rapports de travail, data di cessazione",
    **{amount: headers for (amount, _), headers in _EVENTS.items()},
    **{date: _dated(f"{headers},{amount}") for (amount, date), headers in _EVENTS.items()},
    core.WITHDRAWAL_DATE: _dated(
        f"{_EVENTS[core.WITHDRAWAL, core.WITHDRAWAL_DATE]}, withdrawal, retrait, scheidung, divorce, divorzio"
    ),
    **dict.fromkeys(PAST_AMOUNTS.values(), ""),
    core.LUMP_SUM_SHARE: "kapitalbezug, kapitalquote, kapitalanteil, anteil kapitalbezug, kapitalbezugsquote,"
    "part en capital, retrait en capital, quota in capitale, prelievo in capitale, lump sum",
    core.PARTIAL_RETIREMENT_AGE: "teilpensionierungsalter, alter teilpensionierung, teilpensionierung alter,"
    "âge de la retraite partielle, età di pensionamento parziale",
    core.PARTIAL_RETIREMENT_SHARE: "teilpensionierungsgrad, pensionierungsgrad, anteil teilpensionierung,"
    "taux de retraite partielle, degré de retraite, grado di pensionamento, grado di pensionamento parziale",
    core.DRAWN_DISABILITY_SHARE: "rentenanteil, iv rentenanteil, rentengrad, iv rentengrad, rentenberechtigung,"
    "quotité de la rente, quotité de rente ai, quota della rendita, quota di rendita ai, disability pension share",
    core.DISABILITY_DEGREE: "iv grad, invaliditätsgrad, inv grad, grad der invalidität, invalidität, taux d'invalidité,"
    "degré d'invalidité, taux ai, degré ai, grado d'invalidità, grado ai, degree of disability, disability level",
}
"""Release 1.0 ignored these columns. A file that it read must still be read, whatever they hold."""
NEW_IDS = (
    r"(n|no|nr|num|numero) (d |di |de l )?(assicurato|assure|affiliato|affilie|dipendente|collaborateur|personale)"
    r"|(rentner|destinatar|personen|policen) ?(nr|nummer)|(insured|pensioner|policy|staff) (id|no|number)"
)
"""Headers of ids that release 1.0 ignored."""
LEVELS = (
    core.DISABILITY_DEGREE,
    core.DRAWN_DISABILITY_SHARE,
    core.LUMP_SUM_SHARE,
    core.PARTIAL_RETIREMENT_SHARE,
)
"""Shares that are written 80 or 0.8, as the level of employment is."""

FILLERS = (
    r"in|en|de|du|d|di|del|la|le|of|the|per|am|au|al|at|as|stand|chf|fr|sfr|franken|francs|franchi"
    r"|prozent|percent|pct|tt|mm|jj|jjjj|aaaa|gg|dd|yy|yyyy"
    r"|ttmmjj(jj)?|ddmmyy(yy)?|jjmmaa(aa)?|ggmmaa(aa)?"
)
THE_FUND = r"pk|(pensions)?kasse|vorsorge|stiftung|bvg|lpp|caisse|cp|cassa|(pension )?fund|plan"
OWN_FILLERS = {
    core.SALARY: r"ahv|avs|brutto|brut|lordo|gross|annuel|annuelle|annuale|annuo|annua|annual|yearly|p a"
    r"|(pro )?jahr|par an|year|effektiv(er)?|effectif|effettivo|actual|massgebend(er)?|determinant"
    r"|gemeldet(er)?|aktuell(er)?|current|gemass beschaftigungsgrad|selon taux d activite"
    r"|(inkl|incl|y c) 13e?( monatslohn| ml| salaire| month)?",
    core.OPENING_BALANCE: r"total|totale|gesamt|vorhanden(es)?|aktuell(es)?|current",
    core.OPENING_BVG_BALANCE: r"gemass|nach|selon|secondo|vorhanden(es)?|aktuell(es)?|current",
    AGE: r"jahren?|ans|anni|years",
    core.PENSION_IN_PAYMENT: r"laufende?|aktuelle|jahrliche?|(pro )?jahr|p a|betrag|en cours|annuelle|par an|montant"
    r"|in corso|annua|annuale|importo|payment|current|annual|yearly|amount",
    **dict.fromkeys(
        (core.ENTRY_DATE, core.EXIT_DATE),
        f"{THE_FUND}|dans|nella",
    ),
    **dict.fromkeys(EVENT_DATES, r"betrag|montant|importo|amount"),
}
"""Words that leave a header's meaning as it is, for any column and for some only."""

OTHER_PERSON_OR_TIME = (
    r"partner|ehe|gatt|kind|spouse|child|conjoint|enfant|coniug|figli|eintritt|austritt|pension|rucktritt"
    r"|retrait|retire|entr[ey]|vorjahr|previous|durchschn|average|moyen|dienst|service"
)
DURATION = r"daur|duree|durata|duration"
"""How long someone is employed, which is not the level of employment."""
_BALANCE = (
    r"guthaben|kapital|capital|\bavoir|\bavere|balance|savings|saldo|freizugig|\bfzl\b|\bagh\b|vested"
    r"|austrittsleistung|libre passage|libero passaggio|prestation de sortie|\b(spar|alters|vorsorge)(kap|kto|konto)"
    r"|(compte|conto) .*(epargne|vieillesse|risparmio|vecchiaia)"
)
STEMS = {
    core.SALARY: r"lohn|gehalt|salar|salaire|stipendio|\bwage|einkommen|income|revenu|reddito",
    core.OPENING_BALANCE: _BALANCE,
    core.OPENING_BVG_BALANCE: rf"^(?=.*(bvg|lpp|\bobb?ligat|mandatory))"
    rf".*({_BALANCE}|anteil|davon|\bdont\b|di cui|of which|^(bvg|lpp|obligatorium)$)",
    core.EMPLOYMENT: r"pensum|beschaftigungsgr|anstellungsgr|\bbesch\b|stellenpro|teilzeit|part ?time|\bfte\b"
    r"|(taux|degre|grado|tasso) .*(activ|attiv|occup|impieg|\b(act|att|occ))"
    r"|^(stellen|anstellung|beschaftigung|arbeitszeit|grad|grado|taux|activite|occupation|occupazione|level)( in)?$"
    r"|workload|employment (?!date|start|end|type|status)",
    core.BIRTH_MONTH: r"(geb|birth|naiss|nasc).*(monat|month|mois|mese|dat)"
    r"|(month|mois|mese|dat).*(birth|naiss|nasc)",
}
"""A header with one of these is about the input, but may hold something else."""
DAY_FIRST_HEADERS = (
    r"geb|alter|jahrgang|datum|tritt|versicher|naissance|\bnee?\b|entree|sortie|rachat|date d[eu]?\b|nascita|nato"
    r"|\beta\b|\bdata\b|entrata|uscita"
)
"""Headers in a language whose speakers write the day first."""

DASHES = ("-", "–", "—", ".-", "-.-", "-.--")

SEXES = {
    "male": "m, h, man, men, mann, männer, männlich, männl, herr, homme, masculin, monsieur, uomo, maschio,"
    "maschile, signor, signore, sig, uomini, hommes, mr",
    "female": "f, w, woman, women, frau, frauen, weiblich, weibl, femme, féminin, madame, mme, donna,"
    "femmina, femminile, signora, sig.ra, donne, femmes, mrs, ms",
}
ITALIAN_SEXES = {"male": "u", "female": "d"}
BOOLEANS = {
    "true": "1, x, yes, y, ja, j, wahr, oui, vrai, sì, vero",
    "false": "0, no, n, nein, falsch, non, faux, falso",
}
MONTHS = (
    "januar janner january janvier gennaio",
    "februar february fevrier febbraio",
    "marz mrz march mars marzo",
    "april avril aprile",
    "mai may maggio",
    "juni june juin giugno",
    "juli july juillet luglio",
    "august aout agosto",
    "september septembre settembre",
    "oktober october octobre ottobre",
    "november novembre",
    "dezember december decembre dicembre",
)


@lru_cache(maxsize=1_000)
def words_of(text: str) -> str:
    """Lower case, with no accents or punctuation, and the same for `ä`, `ae` and `a`."""
    plain = without_accents(text[:300])
    # The "ue" of annuel and aktuell is no umlaut.
    return re.sub(r"(?<=[aou])e(?=[a-km-z])", "", " ".join(re.findall(r"[^\W_]+", plain.casefold())))


def opening_year(header: str) -> int | None:
    """The year at whose start a column holds, if its header has the date of a year's end or start."""
    day, month, year = _date_in(header)
    return {(1, 1): year, (31, 12): year + 1}.get((day, month)) if year else None


def is_dated_within_year(header: str) -> bool:
    """Whether a header has a date that is neither the start nor the end of a year."""
    day, month, _ = _date_in(header)
    return bool(month) and (day, month) not in ((1, 1), (31, 12))


def _date_in(header: str) -> tuple[int, int, int]:
    """Return the day, month and year in a header, with 0 for what it does not say."""
    words = words_of(header)
    if found := re.search(r"\b(20\d\d) (\d\d) (\d\d)\b", words):
        return int(found[3]), int(found[2]), int(found[1])
    if found := re.search(r"\b(\d\d?) (\d\d?)(?: (?:20)?(\d\d))?\b", words):
        day, month = int(found[1]), int(found[2])
        year = 2000 + int(found[3]) if found[3] else 0
        return (month, day, year) if month > 12 else (day, month, year)
    return 0, 0, 0


def month_of(word: str) -> int | None:
    """The number of a month's name, or of its first three letters or more."""
    start = words_of(word)
    found = [at for at, names in enumerate(MONTHS, 1) if f" {start}" in f" {names}"]
    return found[0] if len(start) >= 3 and len(found) == 1 else None
