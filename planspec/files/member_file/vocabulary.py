"""What member files call their columns and values, in German, French, Italian and English."""

import re
from functools import lru_cache

from planspec.files.text import without_accents

BIRTH_DATE = "birth_date"
BIRTH_NAMES = (BIRTH_DATE, "birth_year", "age")
"""The columns that say how old a member is, the most exact first."""

_STATUTORY_BALANCE = (
    "bvg altersguthaben, altersguthaben bvg, bvg guthaben, guthaben bvg, bvg agh, agh bvg,"
    "avoir de vieillesse lpp, avoir lpp, avere di vecchiaia lpp"
)
HEADERS = {
    "id": "personalnummer, personal nr, pers nr, personal id, laufnummer, mitarbeiternummer,"
    "mitarbeiter nr, mitarbeiter id, ma nr, versichertennummer, versicherten nr, vers nr, mitgliednummer,"
    "mitgliedsnummer, mitglied nr, numéro personnel, no personnel, n personnel, numéro courant, matricule,"
    "numéro assuré, no assuré, n assuré, numéro employé, identifiant, numero personale, numero progressivo,"
    "matricola, numero assicurato, member id, member no, member number, employee id, employee no,"
    "employee number, person id, staff id, staff number, personnel number",
    BIRTH_DATE: "geburtsdatum, geb datum, geb dat, geburtstag, geburt, geboren, geb, date de naissance,"
    "naissance, né le, née le, data di nascita, nascita, nato il, date of birth, birthday, birth, dob,"
    "born",
    "birth_year": "jahrgang, geburtsjahr, geburtsjahrgang, geb jahr, jg, année de naissance,"
    "anno di nascita, year of birth, yob",
    "birth_month": "geburtsmonat, geb monat, mois de naissance, mese di nascita, month of birth",
    "age": "alter, bvg alter, alter bvg, âge lpp, età, età lpp, bvg age",
    "sex": "geschlecht, geschl, sexe, genre, sesso, genere, gender, m w, m f, h f",
    "salary": "jahreslohn, jahresgehalt, jahressalär, jahreseinkommen, jahresverdienst, lohn, gehalt,"
    "salär, bruttolohn, bruttojahreslohn, jahresbruttolohn, bruttogehalt, bruttojahresgehalt, salaire,"
    "salario, stipendio, rémunération, retribuzione, wage, wages, pay, bvg lpp annual basis",
    "employment": "beschäftigungsgrad, besch grad, bg, pensum, arbeitspensum, anstellungsgrad,"
    "stellenprozent, stellenprozente, taux d'activité, taux d'occupation, degré d'occupation,"
    "degré d'activité, taux d'emploi, grado di occupazione, grado di impiego, tasso di occupazione,"
    "grado di attività, employment level, level of employment, degree of employment, employment rate,"
    "activity rate, workload, fte, b grad, taux d'occ, taux d'act, grado occ",
    "opening_balance": "altersguthaben, agh, sparguthaben, sparkapital, alterskapital, vorsorgekapital,"
    "vorsorgeguthaben, guthaben, avoir de vieillesse, avoir d'épargne, capital épargne,"
    "capital de vieillesse, avoir, avere di vecchiaia, capitale di risparmio, avere di risparmio,"
    "retirement savings, savings, retirement assets, savings capital, account balance, balance,"
    "sparkonto, alterskonto, compte épargne, compte de vieillesse, conto di risparmio, savings account",
    "opening_bvg_balance": f"{_STATUTORY_BALANCE}, bvg anteil, anteil bvg, davon bvg, altersguthaben davon bvg,"
    "altersguthaben bvg anteil, part lpp, dont lpp, avoir de vieillesse dont lpp, di cui lpp, bvg balance,"
    "of which bvg",
    "salary_growth": "lohnwachstum, lohnentwicklung, croissance du salaire, évolution du salaire,"
    "crescita salariale, wage growth",
    "retirement_age": "rücktrittsalter, pensionierungsalter, pensionsalter, rentenalter,"
    "âge de la retraite, età di pensionamento",
    "employer": "arbeitgeber, arbeitgeberin, firma, unternehmen, employeur, entreprise, datore di lavoro,"
    "azienda, company",
}
FALLBACK_HEADERS = {
    "id": "nr, nummer, no, n, numéro, number, member, ahv nr, ahv nummer, sv nummer,"
    "sozialversicherungsnummer, no avs, n avs, nr avs, numéro avs, ahv number",
    "sex": "anrede, civilité",
    "opening_balance": _STATUTORY_BALANCE,
}
"""Taken only where no column has one of the usual headers."""

FILLERS = (
    r"in|en|de|du|d|di|del|la|le|of|the|per|am|au|al|at|as|stand|chf|fr|sfr|franken|francs|franchi"
    r"|prozent|percent|pct|tt|mm|jj|jjjj|aaaa|gg|dd|yy|yyyy"
)
OWN_FILLERS = {
    "salary": r"ahv|avs|brutto|brut|lordo|gross|annuel|annuelle|annuale|annuo|annua|annual|yearly|p a"
    r"|(pro )?jahr|par an|year|effektiv(er)?|effectif|effettivo|actual|massgebend(er)?|determinant"
    r"|gemeldet(er)?|aktuell(er)?|current|gemass beschaftigungsgrad|selon taux d activite"
    r"|(inkl|incl|y c) 13e?( monatslohn| ml| salaire| month)?",
    "opening_balance": r"total|totale|gesamt|vorhanden(es)?|aktuell(es)?|current",
    "opening_bvg_balance": r"gemass|nach|selon|secondo|vorhanden(es)?|aktuell(es)?|current",
    "age": r"jahren?|ans|anni|years",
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
    "salary": r"lohn|gehalt|salar|salaire|stipendio|\bwage|einkommen|income|revenu|reddito",
    "opening_balance": _BALANCE,
    "opening_bvg_balance": rf"^(?=.*(bvg|lpp|\bobb?ligat|mandatory))"
    rf".*({_BALANCE}|anteil|davon|\bdont\b|di cui|of which|^(bvg|lpp|obligatorium)$)",
    "employment": r"pensum|beschaftigungsgr|anstellungsgr|\bbesch\b|stellenpro|teilzeit|part ?time|\bfte\b"
    r"|(taux|degre|grado|tasso) .*(activ|attiv|occup|impieg|\b(act|att|occ))"
    r"|^(stellen|anstellung|beschaftigung|arbeitszeit|grad|grado|taux|activite|occupation|occupazione|level)( in)?$"
    r"|workload|employment (?!date|start|end|type|status)",
    "birth_month": r"(geb|birth|naiss|nasc).*(monat|month|mois|mese|dat)"
    r"|(month|mois|mese|dat).*(birth|naiss|nasc)",
}
"""A header with one of these is about the input, but may hold something else."""
SALARY_TRAPS = {
    r"monat|mtl|month|mensu|mensil|\bmois\b|\bmese\b": "is a monthly salary",
    r"stund|hour|horaire|orario|woche|week|tages|daily": "is not a yearly salary",
    r"versichert|\bvers\b|koord|coord|insured|assur|assicur|pensionable": "is an insured salary",
    r"bvg|lpp|alv|uvg": "may be only the insured part of the pay",
    r"\b100\b|vollzeit|full ?time|\bfte\b|plein temps|tempo pieno": "is the salary for full-time work",
    r"grundlohn|\bbas(e|ic|is)": "may be a monthly salary, or only a part of the pay",
}
DAY_FIRST_HEADERS = r"geb|alter|jahrgang|naissance|\bnee?\b|nascita|nato|\beta\b|\b(dd|tt|jj|gg) mm\b"

TOTAL = re.compile(
    r"(?<![\w-])((zwischen|gesamt|sub|sous|grand)[- ]?)?"
    r"(total[es]?|totaux|summen?|somm[ea]|sum|gesamt|insgesamt|(gesamt)?ergebnis|anzahl|durchschnitt"
    r"|mittelwert|moyenne|average|ø|⌀)(?![\w-])",
    re.IGNORECASE,
)
SEXES = {
    "male": "m, h, man, men, mann, männer, männlich, männl, herr, homme, masculin, monsieur, uomo, maschio,"
    "maschile, signor, mr",
    "female": "f, w, woman, women, frau, frauen, weiblich, weibl, femme, féminin, madame, mme, donna,"
    "femmina, femminile, signora, mrs, ms",
}
TRUTHS = {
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


def says_yearly(header: str) -> bool:
    return bool(re.search(r"jahr|annu|year|\bp a\b", words_of(header)))


def opening_year(header: str) -> int | None:
    """The year at whose start a column holds, if its header has the date of a year's end or start."""
    found = re.search(r"\b(?:(31 12)|0?1 0?1) (20\d\d)\b", words_of(header))
    return int(found[2]) + bool(found[1]) if found else None


def month_of(word: str) -> int | None:
    """The number of a month's name, or of its first three letters or more."""
    start = words_of(word)
    found = [at for at, names in enumerate(MONTHS, 1) if f" {start}" in f" {names}"]
    return found[0] if len(start) >= 3 and len(found) == 1 else None
