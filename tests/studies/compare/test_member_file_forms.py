"""The same made-up members, saved in different ways, give one comparison."""

import shutil
from pathlib import Path

import pytest
from support import cli

CLEAN = """id,birth_year,birth_month,sex,salary,employment,opening_balance
P1,1963,5,female,54300.45,0.6,171250.8
P2,1978,11,male,118000,1,305000
P3,1997,2,female,67600,0.8,0
"""
GERMAN = """Aktive per 1.1.2026;;;;;\r
;;;;;\r
Personalnummer;Geburtsdatum;Geschlecht;AHV-Jahreslohn;Beschäftigungsgrad;Altersguthaben\r
P1;02.05.63;W;54’300.45;60;CHF 171’250.80\r
P2;30.11.1978;M;Fr. 118'000.-;100;305’000.00\r
P3;1.2.1997;W;67’600;80;0.00\r
Total;;;239’900.45;;476’250.80\r
"""
FRENCH = """Matricule\tDate de naissance\tSexe\tSalaire annuel\tTaux d’activité\tAvoir de vieillesse
P1\t02/05/1963\tF\t54\xa0300,45\t60 %\t171\xa0250,80
P2\t30/11/1978\tH\t118\xa0000,00\t100 %\t305\xa0000,00
P3\t01/02/1997\tF\t67\xa0600,00\t80 %\t0,00
"""
# Excel 97, with the members on its second sheet, and cells formatted as dates and per cent.
OLD_WORKBOOK = Path(__file__).with_name("members.xls")


def compared(file):
    command = f"compare bvg reforms/bvg-21 funds/publica-bund --members {file} --year 2026"
    ran = cli(f"{command} --format json --out each.csv")
    assert ran.status == 0, ran.err
    return ran.json | {"notes": []}, Path("each.csv").read_bytes()


@pytest.mark.parametrize("file", ["german.csv", "french.txt", "members.xls"])
def test_totals_and_each_members_results_are_those_of_the_clean_file(file, folder):
    (folder / "clean.csv").write_bytes(CLEAN.encode())
    (folder / "german.csv").write_bytes(GERMAN.encode("cp1252"))
    (folder / "french.txt").write_bytes(FRENCH.encode("utf-16"))
    shutil.copy(OLD_WORKBOOK, folder)
    summary, each = compared("clean.csv")
    assert (summary["members"], summary["made_up"]) == (3, False)
    assert compared(file) == (summary, each)
