"""Self-contained HTML reports: one file that needs no server and no network."""

from adapters.report.page import ReportRun, report_html, write_report

__all__ = ["ReportRun", "report_html", "write_report"]
