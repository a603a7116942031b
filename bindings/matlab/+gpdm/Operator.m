classdef Operator < gpdm.internal.Handle
    % OPERATOR  A discretized problem. It keeps the set-up of its solvers between calls, and issues each new warning
    %   of its report as gpdm:result. Fields are columns; a number is repeated, and [] or an omitted one is zero.

    properties (Access = private)
        issued = {}
    end

    methods
        function self = Operator(problem)
            self.adopt('operator', problem.call('problem_assemble'), problem);
            self.warn();
        end

        function update(self, problem)
            % Becomes the operator of a problem on the same cloud, as it is now. In a loop that beats assembling anew.
            self.call('operator_update', problem.address);
            self.warn();
        end

        function u = solve(self, f, g, guess)
            % Solves L u = f with the boundary data g, for each column.
            if nargin < 3
                g = [];
            end
            if nargin < 4
                guess = [];
            end
            width = max([1, size(f, 2), size(g, 2), size(guess, 2)]);
            data = {self.field('f', f, width), self.field('g', g, width)};
            if isempty(guess)
                u = self.call('operator_solve', data{:});
            else
                u = self.call('operator_solve_from', data{:}, self.field('guess', guess, width));
            end
            self.warn();
        end

        function [values, vectors] = eigensolve(self, pairs)
            % The eigenvalues nearest 'shift', by descending real part, and their vectors as columns.
            pairs = gpdm.internal.numbers('pairs', pairs, 'int32', [1 1]);
            [re, im, vectors] = self.call('operator_eigensolve', pairs);
            if im(end) > 0
                % Half a pair comes with only the real part of its vector: find both halves, and drop the other.
                [values, vectors] = self.eigensolve(pairs + 1);
                [~, other] = min(abs(values - (re(end) - 1i * im(end))));
                values(other) = [];
                vectors(:, other) = [];
                return
            end
            values = re + 1i * im;
            first = find(im > 0);
            vectors(:, first) = vectors(:, first) + 1i * vectors(:, first + 1);
            vectors(:, first + 1) = conj(vectors(:, first));
            self.warn();
        end

        function u = solveNonlinear(self, varargin)
            % Solves L u = f by damped Newton from a 'guess'. Each of the settings 'f', 'g' and 'kappa' is a field, or a
            % function that gives one from u. The operator keeps the final values of kappa.
            named = gpdm.internal.settings(varargin, struct('f', [], 'g', [], 'kappa', [], 'guess', []));
            u = self.call('operator_solve_nonlinear', self.field('guess', named.guess), rmfield(named, 'guess'));
            self.warn();
        end

        function z = solveTransposed(self, b)
            % Solves matrix' * z = b, for each column.
            z = self.call('operator_solve_transposed', self.field('b', b, max(size(b, 2), 1)));
            self.warn();
        end

        function slopes = sensitivity(self, name, u, slope, f, g)
            % The derivative of J(u) by each value of 'kappa', 'conductivity', 'reaction' or 'drift', where u is the
            % solution for f and g, and slope is dJ/du. It has a row for each point, or cell if it was set by cell.
            if nargin < 5
                f = [];
            end
            if nargin < 6
                g = [];
            end
            data = {self.field('u', u), self.field('slope', slope), self.field('f', f), self.field('g', g)};
            slopes = self.call('operator_sensitivity', data{:}, char(name))';
            if size(slopes, 2) > self.ambientDim
                slopes = reshape(slopes, [], self.ambientDim, self.ambientDim);
            end
            self.warn();
        end

        function u = step(self, u, dt, varargin)
            % The columns of u after a time dt of c du/dt = L u + s. The settings 's' and 'g' are constant, unless given
            % an 'sEnd' or a 'gEnd'; beside a single u, two columns are the start and the end. With a 'problem', the
            % coefficients change to its own during the step, and the operator is updated to it.
            [named, rest] = gpdm.internal.settings(varargin, struct('problem', []));
            width = max(size(u, 2), 1);
            data = [{self.field('u', u, width)}, self.stepData(dt, rest, width)];
            if isempty(named.problem) && width == 1
                u = self.call('operator_step', data{:});
            elseif isempty(named.problem)
                u = self.call('operator_step_columns', data{:}, uint64(0));
            elseif named.problem.address == 0
                error('gpdm:argument', 'the problem is empty');
            else
                u = self.call('operator_step_columns', data{:}, named.problem.address);
            end
            self.warn();
        end

        function [u, v] = waveStep(self, u, v, dt, varargin)
            % u and its rate v after a time dt of c d2u/dt2 = L u + s. The data are as for step.
            data = self.stepData(dt, varargin, 1);
            [u, v] = self.call('operator_wave_step', self.field('u', u), data{:}, self.field('v', v));
            self.warn();
        end

        function u = react(self, u, rates, finish, varargin)
            % u at the time finish under c du/dt = D L u + rates(t, u), with one column for each field. The settings are
            % 'start', a row of 'diffusivities', 'tolerance', and 'g': a constant, or a function as rates is.
            named = gpdm.internal.settings(varargin, struct('start', 0, 'diffusivities', 1, 'tolerance', 1e-4, 'g', []));
            width = max(size(u, 2), 1);
            number = @(name, value) gpdm.internal.numbers(name, value, 'double', [1 1]);
            each = gpdm.internal.numbers('diffusivities', named.diffusivities, 'double', [1 width], [1 1]);
            times = {number('start', named.start), number('finish', finish), number('tolerance', named.tolerance)};
            terms = struct('rates', {rates}, 'g', {named.g});
            u = self.call('operator_react', self.field('u', u, width), terms, each + zeros(1, width), times{:});
            self.warn();
        end

        function result = apply(self, u)
            % L u at every point, the boundary included.
            result = self.call('operator_apply', self.field('u', u));
        end

        function f = density(self, load)
            % The field whose integrals against the basis functions are load. A load of 1 at one point thus becomes
            % a source or an initial value whose total is exactly 1.
            f = self.call('operator_density', self.field('load', load));
        end

        function load = pointLoad(self, places, strengths)
            % The load, for DENSITY, of sources at any places on the manifold, one in each row. STRENGTHS is a number
            % for each, or for all; by default 1.
            if nargin < 3
                strengths = 1;
            end
            places = gpdm.internal.numbers('places', places, 'double', [NaN self.ambientDim]);
            sources = size(places, 1);
            strengths = gpdm.internal.numbers('strengths', strengths, 'double', [sources 1], [1 1]);
            load = self.call('operator_point_load', places', strengths + zeros(sources, 1));
        end

        function total = flux(self, tag, u, varargin)
            % FLUX(TAG, U, F, G) is the heat that enters through a tag, or for 0 through the whole boundary, where u is
            % the solution for f and g. The tags add up to the source exactly.
            total = self.callFlux('operator_flux', tag, u, varargin{:});
        end

        function parts = nodalFlux(self, tag, u, varargin)
            % NODALFLUX(TAG, U, F, G) is each point's part of FLUX.
            parts = self.callFlux('operator_nodal_flux', tag, u, varargin{:});
        end

        function vectors = fluxVector(self, u)
            % kappa grad u, or K grad u, one vector in each row. Heat flows against it.
            vectors = self.call('operator_flux_vector', self.field('u', u))';
        end

        function total = integrate(self, values, tag)
            % The integral of a field over the manifold, or over the boundary with a tag.
            if nargin < 3
                tag = 0;
            end
            tag = gpdm.internal.numbers('tag', tag, 'int32', [1 1]);
            total = self.call('operator_integrate', tag, self.field('values', values));
        end

        function estimate = estimateError(self, u, f, g)
            % An estimate of the error at each point of u, the solution for f and g.
            if nargin < 4
                g = [];
            end
            estimate = self.call('operator_estimate_error', self.field('f', f), self.field('g', g), self.field('u', u));
            self.warn();
        end

        function A = matrix(self)
            % The sparse matrix A: the points in order, then any unknowns that the scheme adds.
            A = self.call('operator_get_csr')';
        end

        function M = mass(self)
            % The sparse mass matrix of the pencil A psi = lambda M psi.
            M = self.call('operator_get_mass_csr')';
        end

        function G = gradientMatrix(self)
            % The sparse matrix for which reshape(G * u, count, ambientDim) is the gradient of u.
            transposed = self.call('operator_get_gradient_csr');
            % The library's rows run point after point, but reshape needs them axis after axis.
            order = reshape(1:size(transposed, 2), self.ambientDim, self.count)';
            G = transposed(:, order(:))';
        end

        function P = interpolationMatrix(self, targets)
            % The sparse matrix that takes a field to its values at other places on the manifold, one in each row.
            targets = gpdm.internal.numbers('targets', targets, 'double', [NaN self.ambientDim]);
            P = self.call('operator_get_interpolation_csr', targets')';
        end

        function b = rhs(self, f, g)
            % The right-hand side that goes with MATRIX.
            if nargin < 3
                g = [];
            end
            b = self.call('operator_build_rhs', self.field('f', f), self.field('g', g));
        end

        function vectors = conormals(self)
            % The unit outward conormals that the scheme used, one in each row, and zero inside.
            vectors = self.call('operator_get_conormals')';
        end

        function points = ghosts(self)
            % The ghost points, one in each row.
            points = self.call('operator_get_ghosts')';
        end

        function description = report(self)
            % The options as resolved, counts, timings, the outcome of the latest solve, and warnings, as a struct.
            description = jsondecode(self.call('operator_get_report'));
        end
    end

    methods (Access = private)
        function result = callFlux(self, command, tag, u, f, g)
            if nargin < 5
                f = [];
            end
            if nargin < 6
                g = [];
            end
            tag = gpdm.internal.numbers('tag', tag, 'int32', [1 1]);
            result = self.call(command, tag, self.field('u', u), self.field('f', f), self.field('g', g));
        end

        function data = stepData(self, dt, pairs, width)
            % dt, and then s and g at the start and at the end.
            named = gpdm.internal.settings(pairs, struct('s', [], 'g', [], 'sEnd', [], 'gEnd', []));
            data = {gpdm.internal.numbers('dt', dt, 'double', [1 1])};
            for name = 'sg'
                if ~isempty(named.([name 'End']))
                    ends = {self.field(name, named.(name), width), self.field([name 'End'], named.([name 'End']), width)};
                elseif width == 1
                    ends = num2cell(self.field(name, named.(name), 2), 1);
                else
                    ends = repmat({self.field(name, named.(name), width)}, 1, 2);
                end
                data = [data, ends]; %#ok<AGROW>
            end
        end

        function warn(self)
            messages = regexp(self.call('operator_get_warnings'), '[^\n]+', 'match');
            for k = find(~ismember(messages, self.issued))
                warning('gpdm:result', '%s', messages{k});
            end
            self.issued = messages;
        end
    end
end
