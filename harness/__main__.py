from harness.cli.main import console_script

console_script()
