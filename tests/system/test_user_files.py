"""Files as people really write, name and save them: the same result, or the cause in words."""

import re

import pytest
from harness import wait_for

MAIN = "ORGANIZATION_BLOCK OB 1\nBEGIN\n{}\nEND_ORGANIZATION_BLOCK\n"


def edit(project, name, old, new):
    text = (project.path / name).read_text()
    assert old in text
    project.write(name, text.replace(old, new))


def refusal(project, *arguments):
    return project.takt(*arguments, status=1).stderr


def test_names_keep_the_letter_case_and_the_backslashes_of_windows(project):
    project.copy_example("tank")
    (project.path / "GSD").mkdir()
    (project.path / "tank-io.gsd").rename(project.path / "GSD" / "TANK-IO.GSD")
    edit(project, "tank.conf", "tank-io.gsd", r"gsd\tank-io.gsd")
    project.write("tests/a.scenario", "plant ..\\Tank.conf\nexpect Pump = TRUE within 1s\n")
    assert "1 passed" in project.takt("test", "tests").stdout


def test_a_word_processors_signs_count_as_plain_ones(project):
    project.write("main.awl", MAIN.format(""))
    project.write("table.sdf", '"Set point","MW 0","INT",""\n')
    project.write("plant.conf", "[cpu]\nprogram = \u201cmain.awl\u201d\nsymbols =\u2009table.sdf\n"
                  '[process p]\nfrom = "\u22121 \u2013 2"\nto = "MW2:INT"\n')
    project.write("a.scenario", "set \u201eSet point\u201c \u20135\n"
                  "expect\u202fMW0:INT = -5\u200b\nexpect MW2:INT = -3 within 1s\n")
    assert "1 passed" in project.takt("test", "a.scenario").stdout


@pytest.mark.parametrize("code, remedy", [
    ("A \u201cStart\u201d", 'type a plain " in its place'),
    ("L \u20135", "type a plain - in its place"),
    ("L 1,5", "a fraction has a decimal point"),
])
def test_stl_names_the_sign_that_it_cannot_take(project, code, remedy):
    project.write("main.awl", MAIN.format(code))
    errors = refusal(project, "check", "main.awl")
    assert "main.awl:3: error" in errors and remedy in errors


def test_a_decimal_comma_does_not_make_two_lags(project):
    project.write("plant.conf", "[process p]\nlag = 0,5s\n")
    assert "a fraction has a decimal point" in refusal(project, "check", "plant.conf")


@pytest.mark.parametrize("command, name, remedy", [
    ("check", "plant.conf.txt", "must end in .conf"),
    ("check", "plant.ini", "must end in .conf"),
    ("check", "tags.xlsx", "export the tag table as .sdf"),
    ("check", "SIEM801D.GSE", "`takt gsd`"),
    ("run", "a.scenario", "`takt test`"),
    ("test", "plant.conf", "name a .scenario file"),
])
def test_a_file_for_another_command_is_named_as_such(project, command, name, remedy):
    project.write(name, "[cpu]\n")
    result = project.takt(command, name, status=1)
    assert remedy in result.stdout + result.stderr


def test_a_folders_configuration_is_not_passed_over_in_silence(project):
    project.takt("init", "plant")
    assert "name plant/plant.conf in place of plant" in project.takt("check", "plant").stderr


def test_a_shortened_order_number_gets_the_modules_that_have_it(project):
    project.copy_example("tank")
    edit(project, "tank-io.gsd", '"8 DI"', '"6ES7 321-1BH0*-0AA0 8 DI"')
    edit(project, "tank.conf", "= 8 DI", "= 321-1BH02")
    assert 'did you mean "6ES7 321-1BH0*-0AA0 8 DI"' in refusal(project, "check", "tank.conf")


def test_errors_come_in_line_order_from_every_command(project):
    project.write("main.awl", MAIN.format(""))
    project.write("plant.conf", "[cpu]\nprogram = main.awl\nmax_cycle = 6s\n")
    project.write("a.scenario", "expect M0.0 = FALSE\n")
    cpu = project.start("plant.conf", "--sim")
    project.write("plant.conf", "[ob35]\nperiod = x\n[cpu]\nspin = x\nmin_cycle = x\n")
    for result in (project.takt("check", "plant.conf", status=1), cpu.command("reload", status=1),
                   project.takt("test", "a.scenario", status=1)):
        assert re.findall(r"plant.conf:(\d): error", result.stdout + result.stderr) == list("245")


def test_check_looks_up_the_operands_of_trends(project):
    project.write("plant.conf", "[trends]\noperands = MW0, Levle\n")
    result = project.takt("check", "plant.conf", status=1)
    assert "plant.conf:2: error: Levle" in result.stderr and "1 error" in result.stdout


@pytest.mark.parametrize("text", [
    "Meldenummer;Signal;Klasse;Herkunft;Text\n16#101;1;WH;tank;wide open\n",
    "EV_ID;signal;class;source;text;remark\n16#101;1;WH;tank;wide open;ask Operations\n",
    "Messages of 2024;;;;\n;;;;\nEV_ID;signal;class;source;text\n16#101;1;WH;tank;wide open\n",
    "Plant;North;;;\nEV_ID;signal;class;source;text\n16#101;1;WH;tank;wide open\n",
    "EV_ID,signal,class,source,text\n257.0,1.0,WH,tank,wide open\n",
    "257;1,00;WH;tank;wide open\n",
    "text;source;class;signal;EV_ID\nwide open, alas;tank;WH;1;16#101\n",
])
def test_message_texts_go_by_their_heading(project, text):
    project.copy_example(".")
    project.write("supervised/messages.csv", text)
    project.write("supervised/a.scenario", """
        set Setpoint 100
        expect messages contains "wide open" within 1m
        expect messages contains "Operations"
    """)
    assert "a.scenario:3: failed" in project.takt("test", "supervised/a.scenario", status=1).stdout


@pytest.mark.parametrize("text, cause, status", [
    ('16#101;1;WH;tank;"two\nlines"\n', "messages.csv:1: error: a quote is not closed", 1),
    ("16#101 1 WH tank no separators\n", "messages.csv:1: error", 1),
    ("257.000;1;WH;tank;wide open\n", '"257.000" is not an EV_ID', 1),
    ("257;1.5;WH;tank;wide open\n", '"1.5" is not a signal', 1),
    ("257;1;;;\n", "the text is missing", 1),
    ("", "warning: there is no message text", 0),
])
def test_message_texts_are_not_lost_in_silence(project, text, cause, status):
    project.copy_example(".")
    project.write("supervised/messages.csv", text)
    assert cause in project.takt("check", "supervised/plant.conf", status=status).stderr


def test_a_symbol_that_the_table_lacks_is_to_be_added(project):
    project.write("main.awl", MAIN.format('A "Start"'))
    project.write("table.sdf", '"Pump","Q 0.0","BOOL",""\n')
    assert "export the symbol table" in refusal(project, "check", "main.awl")
    assert "add it to the symbol table" in refusal(project, "check", "main.awl", "table.sdf")


def test_a_drives_parameter_file_names_a_decimal_comma(project):
    project.copy_example("pump")
    project.write("pump.txt", "P1120 = 10,5\n")
    cpu = project.start("pump.conf", "--sim", mode=None)
    wait_for(cpu.mode)
    assert "pump.txt:1: error: P1120: a fraction has a decimal point" in cpu.command(
        "uss", "load", "pump", "pump.txt", status=1).stderr


@pytest.mark.parametrize("name", ["AG_SEND", "DP_RECV"])
def test_a_communications_processors_block_is_not_asked_for_as_a_source(project, name):
    project.write("main.awl", MAIN.format(f'CALL "{name}"'))
    assert re.search(f"takt does not have .*{name}.*: it drives a", refusal(project, "check", "main.awl"))


def test_an_ident_that_lost_its_0x_is_pointed_out(project):
    project.takt("init", ".")
    assert not project.takt("check", "plant.conf").stderr
    edit(project, "plant.conf", "0x80F1", "8070")
    warning = project.takt("check", "plant.conf").stderr
    assert "makes it 0x1F86" in warning and "write 0x8070" in warning


def test_an_empty_recording_is_not_blamed_on_the_wiring(project):
    project.write("old.txt", "baud = 500000\n")
    assert "the recording has no" in refusal(project, "dp", "sniff", "--replay", "old.txt")
