"""The ScatterWorks web app. None of it is a public interface."""
