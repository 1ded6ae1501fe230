from analysis.report.by_method import findings_of


def said(result, *headings):
    """The findings under these headings, or under all, as one text."""
    sections = findings_of(result)
    findings = [finding for heading in headings or sections for finding in sections[heading]]
    return " ".join(line for finding in findings for line in (finding.text, *finding.details))
